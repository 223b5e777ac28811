"""A YAML file as plain text, lists and mappings that know their places.

The tree is built from the parser's events, so a tag is only ever a name: nothing in a file is constructed or run.
"""

import functools
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import yaml

from dsge_mpm.errors import Location, ModelError, did_you_mean
from dsge_mpm.language.source import Source

LONGEST_TEXT = 250_000  # characters, in the file and again with its aliases written out
MOST_ITEMS = 20_000  # with aliases written out
DEEPEST_YAML = 20

_NULLS = ("", "~", "null", "Null", "NULL")
_MENDS = {
    "'\\t'": "Indent and align with spaces, not tabs.",
    "'`'": "Remove the lines of backticks: the file holds the YAML alone.",
    "mapping values are not allowed": "Check the indentation, and put text that holds ': ' in quotes.",
    "could not find expected ':'": "Write 'name: value', with a space after the colon.",
    "expected <block end>": "The items of one list or section must all be indented alike.",
    "expected ',' or": "Close each [ and {, and put a formula that holds brackets or commas in quotes.",
}


@dataclass(frozen=True, eq=False)
class Node:
    """A piece of the file, from offset `start` of the source. `tag` is without its '!', or empty."""

    source: Source = field(repr=False)
    start: int
    end: int
    tag: str
    value: "str | list[Node] | list[tuple[Node, Node]]"
    kind: str  # "text", "list" or "mapping"

    @property
    def where(self) -> Location:
        return self.source.locate(self.start, self.end - self.start)

    @property
    def empty(self) -> bool:
        return self.value in _NULLS or not self.value

    def error(self, message: str, hint: str = "") -> ModelError:
        return ModelError(message, self.where, hint)

    def text(self, what: str) -> str:
        """`what` names this node in the error for one of another kind."""
        if not isinstance(self.value, str):
            raise self.error(f"{what} must be a single value, not a {self.kind}", "Is there a stray ':', '-' or '['?")
        if self.empty:
            raise self.error(f"{what} is empty")
        return self.value.strip()

    def items(self, what: str) -> "list[Node]":
        if self.kind != "list" and not self.empty:
            raise self.error(f"{what} must be a list", "Write [a, b], or start each item's line with '- '.")
        return [item for item in self.value if isinstance(item, Node)]

    def pairs(self, what: str) -> "list[tuple[Node, Node]]":
        """A mapping's keys and values, in order, with any repeats."""
        if self.kind != "mapping" and not self.empty:
            hint = "Indent each beneath its heading, with a space after the colon."
            raise self.error(f"{what} must hold lines of the form 'name: value'", hint)
        return [pair for pair in self.value if isinstance(pair, tuple)]

    def fields(self, what: str, known: Collection[str] | None = None) -> "dict[str, tuple[Node, Node]]":
        """A mapping's key and value by name. No name may come twice, and each must be among any that are `known`."""
        found: dict[str, tuple[Node, Node]] = {}
        for key, value in self.pairs(what):
            name = unicodedata.normalize("NFKC", key.text(f"a name in {what}"))
            if name in found:
                raise key.error(f"'{name}' is already given, in line {found[name][0].where.line}", "Keep one of them.")
            if known is not None and name not in known:
                hint = did_you_mean(name, known) or f"Choose from {', '.join(known)}."
                raise key.error(f"unknown name '{name}' in {what}", hint)
            found[name] = key, value
        return found

    def locate(self, offset: int, length: int = 1) -> Location:
        """The place in the file of a part of this text."""
        places = self._places
        first = places[min(offset, len(places) - 1)]
        return self.source.locate(first, places[min(offset + length, len(places)) - 1] + 1 - first)

    @functools.cached_property
    def _places(self) -> list[int]:
        """Each character's offset in the source, from which YAML has taken quotes, indentation and line ends."""
        places, at = [], self.start
        for character in str(self.value):
            found = -1 if character.isspace() else self.source.text.find(character, at, self.end)
            places.append(max(found, at))
            at = max(found + 1, at)
        return [*places, at]


def read_document(source: Source) -> Node:
    """The file's one document."""
    file = source.lines[0].file
    if len(source.text) > LONGEST_TEXT:
        raise ModelError(f"{file} is longer than {LONGEST_TEXT:,} characters, the limit for a YAML model")
    try:
        documents = [node for node in _Builder(source).documents() if not node.empty]
    except yaml.reader.ReaderError as error:
        where = source.locate(error.position)
        raise ModelError("YAML allows no control characters", where, "Delete the invisible character here.") from None
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(source, error) from None
    except (ValueError, OverflowError):
        raise ModelError(f"{file} is not valid YAML: an escape or a directive in it is out of range") from None
    if not documents:
        raise ModelError(f"{file} is empty")
    if len(documents) > 1:
        raise documents[1].error("a second YAML document starts here", "Remove the '---' above: a file has one model.")
    return documents[0]


def _syntax_error(source: Source, error: yaml.MarkedYAMLError) -> ModelError:
    problem = error.problem or ""
    unfinished = "expected ':'" in problem or "end of stream" in problem or "stream end" in problem
    mark = (error.context_mark if unfinished else None) or error.problem_mark
    hint = next((mend for sign, mend in _MENDS.items() if sign in problem), "")
    return ModelError(f"this is not valid YAML: {problem}", source.locate(mark.index if mark else 0), hint)


class _Builder:
    """Counts an alias as all that it stands for, so that a small file cannot grow without limit."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.events: Iterator[yaml.Event] = yaml.parse(source.text, Loader=yaml.SafeLoader)
        self.anchors: dict[str, tuple[Node, int, int, int]] = {}  # with its items, characters and height
        self.items = self.characters = 0

    def documents(self) -> Iterator[Node]:
        return (self._node(event, 0)[0] for event in self.events if isinstance(event, yaml.NodeEvent))

    def _node(self, event: yaml.Event, depth: int) -> tuple[Node, int]:
        """The node that starts with this event, and how many levels it has."""
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                message = f"'*{event.anchor}' is a YAML alias, and no finished item above is marked '&{event.anchor}'"
                raise ModelError(message, self._where(event), "A formula cannot start with '*'.")
            node, items, characters, height = self.anchors[event.anchor]
            self._count(event, items, characters, depth + height)
            return node, height
        assert isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent)
        items, characters = self.items, self.characters
        self._count(event, 1, len(getattr(event, "value", "")), depth)
        node, height = (self._text(event), 0) if isinstance(event, yaml.ScalarEvent) else self._group(event, depth)
        if event.anchor:
            self.anchors[event.anchor] = node, self.items - items, self.characters - characters, height
        return node, height

    def _text(self, event: yaml.ScalarEvent) -> Node:
        start, end = _span(event)
        if event.style in ("|", ">"):
            start = min(self.source.text.find("\n", start) + 1, end)
            start = end - len(self.source.text[start:end].lstrip())
        if any(0xD800 <= ord(character) <= 0xDFFF for character in event.value):
            raise ModelError("an escape in this text is not a character", self._where(event))
        return Node(self.source, start, end, self._tag(event), event.value, "text")

    def _group(self, event: yaml.CollectionStartEvent, depth: int) -> tuple[Node, int]:
        children, height, tag = [], 0, self._tag(event)
        while not isinstance(inner := next(self.events), yaml.CollectionEndEvent):
            child, below = self._node(inner, depth + 1)
            children.append(child)
            height = max(height, below + 1)
        start = _span(event)[0]
        end = start + len(tag) + 1 if tag else _span(inner)[1]
        if isinstance(event, yaml.SequenceStartEvent):
            return Node(self.source, start, end, tag, children, "list"), height
        pairs = _merged(list(zip(children[::2], children[1::2], strict=True)))
        return Node(self.source, start, end, tag, pairs, "mapping"), height

    def _tag(self, event: yaml.ScalarEvent | yaml.CollectionStartEvent) -> str:
        tag = event.tag or ""
        if tag.startswith("tag:yaml.org,2002:python"):
            raise ModelError("Python tags are not allowed in a model file", self._where(event), "Give plain values.")
        return tag.strip("!:") if tag.startswith("!") else ""

    def _count(self, event: yaml.Event, items: int, characters: int, depth: int) -> None:
        self.items, self.characters = self.items + items, self.characters + characters
        if depth > DEEPEST_YAML:
            raise ModelError(f"the YAML is nested more than {DEEPEST_YAML} deep", self._where(event))
        if self.items > MOST_ITEMS or self.characters > LONGEST_TEXT:
            limits = f"{MOST_ITEMS:,} items or {LONGEST_TEXT:,} characters"
            raise ModelError(f"with its aliases written out, the file has more than {limits}", self._where(event))

    def _where(self, event: yaml.Event) -> Location:
        start, end = _span(event)
        return self.source.locate(start, end - start)


def _span(event: yaml.Event) -> tuple[int, int]:
    assert event.start_mark and event.end_mark
    return event.start_mark.index, event.end_mark.index


def _merged(pairs: list[tuple[Node, Node]]) -> list[tuple[Node, Node]]:
    """`<<: *other` brings in the keys that a mapping lacks."""
    own = [pair for pair in pairs if pair[0].value != "<<"]
    for value in (value for key, value in pairs if key.value == "<<"):
        for other in value.items("'<<'") if value.kind == "list" else [value]:
            taken = {key.value for key, _ in own if key.kind == "text"}
            own += [pair for pair in other.pairs("'<<'") if pair[0].text("a name") not in taken]
    return own
