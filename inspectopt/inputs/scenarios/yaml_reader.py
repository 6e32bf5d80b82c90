"""YAML text to a tree, built from the parser's events.

PyYAML's own loader reads `1e-4` as text, `no` as false and `010` as 8, keeps the last of two equal keys,
and expands aliases without bound. Here scalars follow YAML 1.2, and the rest is refused.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import yaml

from inspectopt.inputs import caps
from inspectopt.inputs.errors import InputError, Origin
from inspectopt.inputs.scenarios.tree import Node

PATH_KEYS = ("file", "table", "extends")
"""Text under these keys is a path, relative to the file that names it."""

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_NOT_FINITE = {".nan": "nan", ".inf": "inf", "+.inf": "inf", "-.inf": "-inf"}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_DECIMALS = re.compile(r"[0-9]+([eE][-+]?[0-9]+)?")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}
_ESCAPED = re.compile(r"[\0-\x1f\x85\xa0\u2028\u2029]")
_BACKSLASHES = "A Windows path needs single quotes; between double quotes a backslash is an escape."
_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def parse_yaml(text: str, source: str | Origin) -> Node:
    """Parse one document: a file, given its name, or text that has one origin, as a flag or a cell has."""
    # Word processors and web pages put no-break spaces where YAML needs plain ones.
    builder = _Builder(text.replace("\xa0", " "), source)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        raise builder.explain(error) from None
    except (yaml.YAMLError, UnicodeError):
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, found.start()) if found else 0
        raise builder.origin(line).error("holds a control character. Delete it.") from None


def scalar(text: str) -> Any:
    word = text.lower()
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word) or word in _NOT_FINITE:
        return float(_NOT_FINITE.get(word, word))
    return text


class _Builder:
    def __init__(self, text: str, source: str | Origin) -> None:
        self.text, self.source = text, source
        self.events: Iterator[Any] = iter(())
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.count = 0
        self.deepest = 0

    def origin(self, line: int) -> Origin:
        return self.source if isinstance(self.source, Origin) else Origin(self.source, line + 1)

    def document(self) -> Node:
        self.events = yaml.parse(self.text, Loader=_PARSER)
        root = Node(None, self.origin(0))
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, 0, "")
                if root.value is None:
                    root = node
                elif node.value is not None:
                    raise node.origin.error("a second document starts here. Give it a file of its own.")
        return root

    def node(self, event: Any, depth: int, key: str) -> Node:
        origin = self.origin(event.start_mark.line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise origin.error(f"the alias *{event.anchor} has no finished anchor before it.", key)
            node, count, height = self.anchors[event.anchor]
            self.admit(count, depth + height, origin)
            return node
        if event.tag not in (None, "!", *_PLAIN_TAGS):
            raise origin.error(f"the tag {event.tag} is not allowed. Remove it.", key)
        count_before, deepest_before, self.deepest = self.count, self.deepest, 0
        self.admit(1, depth, origin)
        if isinstance(event, yaml.MappingStartEvent):
            node = Node(self.mapping(depth + 1, key), origin)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(self.sequence(depth + 1, key), origin)
        else:
            node = _leaf(event, origin, key)
        if event.anchor:
            self.anchors[event.anchor] = node, self.count - count_before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return node

    def admit(self, count: int, depth: int, origin: Origin) -> None:
        self.count += count
        self.deepest = max(self.deepest, depth)
        if depth > caps.NESTING.most:
            raise origin.error(f"is past {caps.NESTING}.")
        if self.count > caps.VALUES.most:
            raise origin.error(f"is past {caps.VALUES}.")

    def mapping(self, depth: int, parent: str) -> dict[str, Node]:
        children: dict[str, Node] = {}
        inherited: dict[str, Node] = {}
        last_key, last_value = "", None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            origin = self.origin(event.start_mark.line)
            name = self.name(event, origin, parent)
            if _split_number(last_value, event):
                raise self.decimal_comma(last_value, event, last_key)
            last_key, last_value = f"{parent}.{name}".lstrip("."), next(self.events)
            node = self.node(last_value, depth, last_key)
            if name == "<<":
                for other in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(other.value, dict):
                        raise origin.error("can only merge mappings.", last_key)
                    inherited = {**other.value, **inherited}
            elif name in children:
                raise repeated(children[name].origin, origin, last_key)
            else:
                children[name] = node._replace(origin=origin)
        return {**inherited, **children}

    def name(self, event: Any, origin: Origin, parent: str) -> str:
        """A key, which may have an anchor or be an alias."""
        if isinstance(event, yaml.ScalarEvent):
            if event.anchor:
                self.anchors[event.anchor] = _leaf(event, origin, ""), 1, 0
            return event.value.strip()
        if isinstance(event, yaml.AliasEvent):
            node = self.node(event, 0, parent)
            if not isinstance(node.value, dict | list):
                return node.label()
        raise origin.error("a key must be a plain name.", parent)

    def sequence(self, depth: int, key: str) -> list[Node]:
        events, items = [], []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            events.append(event)
            items.append(self.node(event, depth, key))
        # [2,4,8] is three numbers, but [0,5, 1,5] and [0,05] can only be decimal commas.
        pairs = list(pairwise(events))
        spaced = any(right.start_mark.index - left.end_mark.index > 1 for left, right in pairs
                     if left.end_mark.line == right.start_mark.line)  # fmt: skip
        for left, right in pairs:
            if _split_number(left, right) and (spaced or re.match("0[0-9]", right.value)):
                raise self.decimal_comma(left, right, key)
        return items

    def decimal_comma(self, left: Any, right: Any, key: str) -> InputError:
        thousands = f" ({left.value}{right.value} if these are thousands)" * (len(right.value) == 3)
        return self.origin(left.start_mark.line).error(
            f"{left.value},{right.value} looks like a decimal comma. Write {left.value}.{right.value}"
            f"{thousands}, or put a space after a comma that separates values.",
            key,
        )

    def explain(self, error: yaml.MarkedYAMLError) -> InputError:
        lines = self.text.split("\n")
        at = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        context, problem = error.context or "", error.problem or ""
        if re.match(r" *\t", lines[at]):
            mend = "A tab is used as indentation; indent with spaces."
        elif re.search("escape|hex", problem):
            mend = _BACKSLASHES
        elif error.context_mark and re.search("flow|quoted|simple key", context):
            at = min(error.context_mark.line, len(lines) - 1)
            mend = "Write 'key: value'." if "key" in context else "Close the bracket or quote opened here."
        else:
            mend = "Check the indentation here and on the line above, and that a space follows each colon."
        key = re.match(r"\s*([\w.]{1,60})\s*:", lines[at])
        return self.origin(at).error(f"broken YAML ({problem}). {mend}", key[1] if key else "")


def _leaf(event: Any, origin: Origin, key: str) -> Node:
    # "C:\temp\new.csv" is valid YAML, with a tab and a line break in it.
    is_path = key.lower() == "cases" or key.rpartition(".")[2].lower() in PATH_KEYS
    if event.style == '"' and is_path and _ESCAPED.search(event.value):
        raise origin.error(_BACKSLASHES, key)
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return Node(event.value, origin)
    value = scalar(event.value)
    is_lost = isinstance(value, int | float) and event.value != str(value)
    return Node(value, origin, event.value if is_lost else None)


def repeated(first: Origin, second: Origin, key: str) -> InputError:
    where = f" (first on line {first.line})" if first.line and not first.column else ""
    return second.error(f"repeated key{where}. Keep one of the two.", key)


def _split_number(left: Any, right: Any) -> bool:
    """Whether a flow collection has cut what reads as one number in two, at a bare comma."""
    return (
        all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (left, right))
        and right.start_mark.index - left.end_mark.index == 1
        and right.start_mark.line == left.end_mark.line
        and bool(_INTEGER.fullmatch(left.value) and _DECIMALS.fullmatch(right.value))
    )
