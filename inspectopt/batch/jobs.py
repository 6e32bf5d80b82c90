"""A job: the cases that one command asks for, and which of them are done already."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from inspectopt.batch.compute import require
from inspectopt.inputs.scenarios.names import SEPARATOR
from inspectopt.inputs.scenarios.studies import Study
from inspectopt.inputs.scenarios.tree import Node, assign
from inspectopt.inputs.scenarios.validation import located
from inspectopt.inputs.spec import KeyedError, Scenario
from inspectopt.models import parse_scenario


class Shard(NamedTuple):
    """Cases are dealt in turn, so that each shard gets its share of the costly end of a sweep."""

    position: int = 0
    total: int = 1


class Case(NamedTuple):
    scenario: Scenario
    folder: str
    document: Node


@dataclass(frozen=True)
class Job:
    command: str | None
    """optimize, simulate or sensitivity; None to validate only what all need."""
    studies: Sequence[Study]
    shard: Shard | None = None

    def cases(self, *, are_checked: bool = False) -> Iterator[Case]:
        """This shard's cases, each built when its turn comes. No other shard's is built."""
        position, total = self.shard or Shard()
        for study in self.studies:
            for number in range(position, len(study), total):
                yield self._case(study, number, is_checked=are_checked)
            position = (position - len(study)) % total

    def _case(self, study: Study, number: int, *, is_checked: bool) -> Case:
        def parse(document: Node) -> Case:
            scenario = parse_scenario(document) if is_checked else _checked(document, self.command)
            return Case(scenario, study.case_name(number).folder, document)

        return study.parsed(number, parse)


def _checked(document: Node, command: str | None) -> Scenario:
    scenario = parse_scenario(document)
    try:
        require(command, scenario)
    except KeyedError as error:
        raise located(error, document) from None
    return scenario


def with_distinct_names(studies: Sequence[Study]) -> list[Study]:
    """Number the scenarios that share a name, as a/plant.yaml and b/plant.yaml do."""
    distinct: dict[str, Study] = {}
    written = {study.name.casefold() for study in studies}
    for study in studies:
        name, copy = study.name, 1
        while name.casefold() in distinct or (copy > 1 and name.casefold() in written):
            copy += 1
            name = f"{study.name}-{copy}"
        document = assign(study.document, ("name",), Node(name, study.document.origin))
        distinct[name.casefold()] = replace(study, name=name, document=document)
    prefixes = tuple(name + SEPARATOR for name, study in distinct.items() if study.axes)
    for name, study in distinct.items():
        if name.startswith(prefixes):
            cause = f"'{study.name}' could also be a case of another scenario here. Give it another name."
            raise study.document.origin.error(cause, "name")
    return list(distinct.values())
