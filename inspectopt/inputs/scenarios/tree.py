"""A scenario before validation: plain data in which every value remembers where it was written."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from inspectopt.inputs import caps
from inspectopt.inputs.errors import Origin

Key = tuple[str, ...]
Path = tuple[str | int, ...]
"""Keys, and positions in lists."""


class Node(NamedTuple):
    """A dict of nodes, a list of nodes, or a scalar. Never changed in place."""

    value: Any
    origin: Origin
    typed: str | None = None
    """How a number was typed, where that is lost in its value: 007, or 1.10."""

    def label(self) -> str:
        return self.typed or str(self.value).strip()

    def spellings(self, path: Path = ()) -> Iterator[tuple[Path, str]]:
        """The path and the text of each value below that has `typed`."""
        if isinstance(self.value, dict | list):
            for step, node in self.value.items() if isinstance(self.value, dict) else enumerate(self.value):
                yield from node.spellings((*path, step))
        elif self.typed:
            yield path, self.typed

    def spelt(self, spellings: Mapping[Path, str], path: Path = ()) -> "Node":
        """With the `spellings` that `plain` lost."""
        if isinstance(self.value, dict):
            children = {key: node.spelt(spellings, (*path, key)) for key, node in self.value.items()}
            return Node(children, self.origin)
        if isinstance(self.value, list):
            items = [node.spelt(spellings, (*path, step)) for step, node in enumerate(self.value)]
            return Node(items, self.origin)
        return Node(self.value, self.origin, spellings.get(path))

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def find(self, path: Sequence[str | int]) -> "Node":
        """The node at `path`, or the deepest one on the way there."""
        node = self
        for step in path:
            if (isinstance(node.value, dict) and step in node.value) or (
                isinstance(node.value, list) and isinstance(step, int) and step < len(node.value)
            ):
                node = node.value[step]  # type: ignore[index]
            else:
                break
        return node

    def get(self, key: str) -> "Node | None":
        """The child under `key`. A null counts as absent."""
        child = self.value.get(key)
        return None if child is None or child.value is None else child

    def without(self, *keys: str) -> "Node":
        return Node({key: node for key, node in self.value.items() if key not in keys}, self.origin)


def from_plain(data: Any, origin: Origin, depth: int = 0) -> Node:
    if depth > caps.NESTING.most:
        raise origin.error(f"is past {caps.NESTING}.")
    if hasattr(data, "tolist"):  # numpy's arrays and scalars
        data = data.tolist()
    if isinstance(data, Mapping):
        return Node({str(key): from_plain(value, origin, depth + 1) for key, value in data.items()}, origin)
    if isinstance(data, list | tuple | range):
        return Node([from_plain(value, origin, depth + 1) for value in data], origin)
    return Node(os.fspath(data) if isinstance(data, os.PathLike) else data, origin)


def assign(root: Node, key: Key, new: Node, depth: int = 0) -> Node:
    """`root` with `new` in place of what `key` held. A null removes the key."""
    children = {} if root.value is None else root.value
    if not isinstance(children, dict):
        raise new.origin.error(f"{'.'.join(key[:depth])} has no keys inside; set it whole.", ".".join(key))
    step = key[depth]
    if new.value is None and (step not in children or depth + 1 == len(key)):
        # Validation still sees an unknown key, so that a misspelt removal is not lost in silence.
        return Node({**children, step: new}, root.origin)
    if depth + 1 < len(key):
        new = assign(children.get(step, Node({}, new.origin)), key, new, depth + 1)
    return Node({**children, step: new}, root.origin)


def merge(base: Node, over: Node) -> Node:
    """Deep merge. A mapping that names another distribution shares no keys with the old, and replaces it."""
    if not (isinstance(base.value, dict) and isinstance(over.value, dict)):
        return over
    old, new = base.get("distribution"), over.get("distribution")
    if old and new and str(old.value).casefold() != str(new.value).casefold():
        return over
    merged = {
        key: merge(base.value[key], node) if key in base.value else node for key, node in over.value.items()
    }
    return Node({**base.value, **merged}, over.origin)
