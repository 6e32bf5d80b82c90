"""What a report says of one case, in the order in which it is read and signed."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from inspectopt.modelkit.exhibits import Exhibit, Grid
from inspectopt.modelkit.results import Stored
from inspectopt.report.inputs import Input, files_of, inputs_of
from inspectopt.report.prose import blocks_of
from inspectopt.store.catalogue import Entry
from inspectopt.store.results import SCENARIO, front_of, headline, is_whole, read_csvs


@dataclass(frozen=True)
class Section:
    name: str
    headline: str
    worth: str = ""
    blocks: Sequence[str | Grid] = ()
    exhibits: Sequence[Exhibit] = ()
    inputs: Sequence[Input] = ()
    files: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
    command: str = ""
    """What repeats the run, from the report's folder."""
    provenance: str = ""
    like: str = ""
    """The case whose inputs and assumptions hold here too, but for those that are listed."""


def section_of(entry: Entry, out: Path, name: str) -> Section:
    result = entry.result
    assert result is not None
    # The leading dot keeps a folder's name from being read as a flag.
    scenario = f"./{Path(os.path.relpath(entry.folder / SCENARIO, out)).as_posix()}"
    section = Section(
        name,
        headline(result),
        inputs=inputs_of(result),
        files=files_of(result),
        warnings=result["warnings"],
        command=shlex.join(["inspectopt", str(result.get("command")), scenario, "--out", "repeated"]),
        provenance=_provenance(result),
    )
    if (answer := entry.answer()) is None:
        return section
    front = front_of(answer.model, answer.command)
    section = replace(
        section,
        worth=front.presenter.worth(answer),
        blocks=[block for part in front.presenter.details(answer) for block in blocks_of(list(part))],
        assumptions=front.presenter.assumptions(answer),
    )
    if not is_whole(entry.folder, result):
        lost = "Files beside this result are missing or changed, so it has no plots. Run the case again."
        return replace(section, warnings=[*section.warnings, lost])
    return replace(section, exhibits=front.illustrator.exhibits(answer, read_csvs(entry.folder, result)))


def abridged(section: Section, first: Section) -> Section:
    """Without what an earlier case has said, where that leaves nothing in doubt."""
    keys, known = {one.key for one in section.inputs}, {one[:3] for one in first.inputs}
    if not ({one.key for one in first.inputs} <= keys and set(first.assumptions) <= set(section.assumptions)):
        return section
    return replace(
        section,
        inputs=[one for one in section.inputs if one[:3] not in known],
        files=[file for file in section.files if file not in first.files],
        assumptions=[one for one in section.assumptions if one not in first.assumptions],
        like=first.name,
    )


def _provenance(result: Stored) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in result["run"].get("versions", {}).items())
    return (
        f"Model {result['model']}, status {result['status']}, seed {result['scenario'].get('seed')}, "
        f"input fingerprint {result.get('fingerprint')}. Computed by {versions}."
    )
