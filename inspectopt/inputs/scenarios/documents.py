"""A scenario file, with its `extends` chain merged, and the overrides that go on top."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from inspectopt.inputs import caps
from inspectopt.inputs.errors import Origin
from inspectopt.inputs.scenarios.tree import Key, Node, from_plain, merge
from inspectopt.inputs.scenarios.yaml_reader import PATH_KEYS, parse_yaml, repeated
from inspectopt.inputs.text import decode, fold, read_bytes

# Keys below these are the user's own column names and levels, and keep their letter case.
_VERBATIM_KEYS = ("table", "factors")


class Override(NamedTuple):
    key: Key
    value: Node


def read_document(path: Path, extended_by: tuple[Path, ...] = ()) -> Node:
    root = parse_yaml(decode(read_bytes(path, caps.SCENARIO_BYTES), str(path)), str(path))
    if not isinstance(root.value, dict):
        raise root.origin.error("is not a scenario. 'inspectopt init inspection' prints one to start from.")
    return _extended(root, path.parent, (*extended_by, path))


def document_of(mapping: Mapping[str, Any]) -> Node:
    """A scenario written in Python. Its paths are relative to the working folder."""
    return _extended(from_plain(mapping, Origin("scenario")), Path(), ())


def _extended(root: Node, folder: Path, chain: tuple[Path, ...]) -> Node:
    root = tidy(root, (), folder)
    extends = root.get("extends")
    root = root.without("extends")
    if extends is None:
        return root
    if not isinstance(extends.value, str):
        raise extends.origin.error("must be the path of one scenario file.", "extends")
    parent = _locate(extends.value, folder)
    if not os.path.isfile(parent):  # noqa: PTH113 - unlike Path.is_file, it never raises
        raise extends.origin.error(f"there is no file {parent}.", "extends")
    if any(parent.samefile(earlier) for earlier in chain):
        cycle = " -> ".join(file.name for file in (*chain, parent))
        raise extends.origin.error(f"the files form a cycle: {cycle}.", "extends")
    if len(chain) >= caps.EXTENDS_DEPTH.most:
        raise extends.origin.error(f"is past {caps.EXTENDS_DEPTH}.", "extends")
    # A name is not inherited: two children of one base would write to the same folder.
    return merge(read_document(parent, chain).without("name"), root)


def parse_override(assignment: str) -> Override:
    """Read `dotted.key=VALUE` from the command line."""
    key, equals, text = assignment.partition("=")
    if not equals:
        raise Origin("--set").error(f"'{assignment}' has no '='. Write --set dotted.key=VALUE.")
    return _override(key, parse_yaml(text, Origin(f"--set {key}")))


def override(key: str, value: Any, source: str) -> Override:
    return _override(key, from_plain(value, Origin(source)))


def split_key(dotted: str, origin: Origin) -> Key:
    key = tuple(step.strip() for step in dotted.split("."))
    if not all(key):
        raise origin.error(f"'{dotted}' is not a dotted key, such as costs.repair.")
    if len(key) > caps.NESTING.most:
        raise origin.error(f"the key is past {caps.NESTING}.")
    return key


def folded_key(dotted: str, origin: Origin) -> Key:
    key: Key = ()
    for step in split_key(dotted, origin):
        key = (*key, _name(step, key))
    return key


def _override(dotted: str, value: Node) -> Override:
    key = folded_key(dotted, value.origin)
    # The keys of a sweep, and of one case, are themselves dotted.
    whole = {"sweep": 1, "cases": 2}.get(key[0], len(key))
    if len(key) > whole:
        key = (*key[:whole], ".".join(key[whole:]))
    return Override(key, tidy(value, key, Path()))


def tidy(node: Node, key: Key, folder: Path) -> Node:
    """Fold the letter case of keys, and make paths absolute."""
    if isinstance(node.value, list):
        return Node([tidy(item, key, folder) for item in node.value], node.origin)
    if isinstance(node.value, dict):
        children: dict[str, Node] = {}
        for written, child in node.value.items():
            name = _name(written, key)
            if name in children:
                raise repeated(children[name].origin, child.origin, ".".join((*key, name)))
            children[name] = tidy(child, (*key, name), folder)
        return (_nested if _is_uncertain(key) else Node)(children, node.origin)
    if isinstance(node.value, str) and key and _is_path(key):
        return Node(os.path.abspath(_locate(node.value, folder)), node.origin)  # noqa: PTH100 - keeps links
    return node


def _is_path(key: Key) -> bool:
    return key == ("cases",) or (_leaf(key[-1]) in PATH_KEYS and not _is_verbatim(key[:-1]))


def _is_uncertain(key: Key) -> bool:
    return key[{"sweep": 1, "cases": 2}.get(key[0], 0) :] == ("uncertain",) if key else False


def _nested(entries: dict[str, Node], origin: Origin) -> Node:
    """Dotted keys as nested ones, so that `extends`, `cases` and `--set` reach each as they do any other."""
    block = Node({}, origin)
    for dotted, entry in entries.items():
        branch = entry
        for step in reversed(split_key(dotted, entry.origin)):
            branch = Node({step: branch}, entry.origin)
        block = _joined(block, branch, ("uncertain",))
    return block


def _joined(first: Node, second: Node, key: Key) -> Node:
    if not all(isinstance(node.value, dict) and "distribution" not in node.value for node in (first, second)):
        raise repeated(first.origin, second.origin, ".".join(key))
    shared = first.value.keys() & second.value.keys()
    joined = {name: _joined(first.value[name], second.value[name], (*key, name)) for name in shared}
    return Node(first.value | second.value | joined, first.origin)


def _name(written: str, parent: Key) -> str:
    return written if parent == ("cases",) or _is_verbatim(parent) else fold(written)


def _is_verbatim(key: Key) -> bool:
    steps = key[2:] if key[:1] == ("cases",) else key
    return any(_leaf(step) in _VERBATIM_KEYS for step in steps)


def _leaf(dotted: str) -> str:
    return dotted.rpartition(".")[2]


def _locate(written: str, folder: Path) -> Path:
    return folder / os.path.expanduser(written.strip().replace("\\", "/"))  # noqa: PTH111 - never raises


def sources_of(node: Node, key: Key = ()) -> dict[str, str]:
    """By dotted key, where each value was written; and for a key that names a file, that file."""
    if isinstance(node.value, dict):
        children = (sources_of(child, (*key, name)) for name, child in node.value.items())
        return {dotted: place for sources in children for dotted, place in sources.items()}
    if node.value is None:
        return {}
    is_path = isinstance(node.value, str) and key[-1] in PATH_KEYS and not _is_verbatim(key[:-1])
    return {".".join(key): node.value if is_path else str(node.origin)}
