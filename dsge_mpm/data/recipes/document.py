"""A recipe's YAML as text values with their places. No tag is acted on, so nothing in it is built or run."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import yaml

from dsge_mpm.errors import DataError, Location, did_you_mean

_LONGEST = 200_000  # characters


@dataclass(frozen=True)
class Entry:
    """A value in the file, and the key above it."""

    key: str
    node: yaml.Node
    file: str
    lines: list[str]

    @property
    def where(self) -> Location:
        start, end = self.node.start_mark, self.node.end_mark
        length = end.column - start.column if end.line == start.line else 1
        return _location(self.file, self.lines, start.line, start.column, length)

    def error(self, message: str, hint: str = "") -> DataError:
        return DataError(message, self.where, hint)

    def text(self) -> str:
        if not isinstance(self.node, yaml.ScalarNode) or not self.node.value.strip():
            raise self.error(f"'{self.key}' needs one value")
        return str(self.node.value).strip()

    def texts(self) -> list[str]:
        """One value, or a list of them."""
        if isinstance(self.node, yaml.SequenceNode) and self.node.value:
            return [Entry(self.key, item, self.file, self.lines).text() for item in self.node.value]
        return [self.text()]

    def choice(self, choices: Collection[str]) -> str:
        if (text := self.text().lower()) not in choices:
            raise self.error(f"unknown {self.key} '{self.text()}'", f"Choose from {', '.join(choices)}.")
        return text

    def entries(self, allowed: Collection[str] | None = None) -> dict[str, "Entry"]:
        """The entries of a mapping. With `allowed`, the keys are those words in any letter case."""
        if not isinstance(self.node, yaml.MappingNode) or not self.node.value:
            raise self.error(f"{self.key} needs lines of the form 'name: value'")
        entries = {}
        for key_node, value in self.node.value:
            name = Entry("a name", key_node, self.file, self.lines)
            key = name.text() if allowed is None else name.text().lower()
            if allowed is not None and key not in allowed:
                raise name.error(f"unknown key '{key}'", did_you_mean(key, allowed) or f"Use {', '.join(allowed)}.")
            if key in entries:
                raise name.error(f"'{key}' is given twice")
            entries[key] = Entry(key, value, self.file, self.lines)
        return entries


def read_document(text: str, file: str) -> Entry:
    """The whole file as one entry."""
    if len(text) > _LONGEST:
        raise DataError(f"{file} is too long for a recipe: the limit is {_LONGEST:,} characters")
    # What editors and chats put in: tabs, no-break spaces, curly quotes and code fences.
    plain = re.sub(r"(?m)^```.*", "", text).translate(str.maketrans("\u00a0“”‘’", " \"\"''", "\u200b"))
    indent = min(map(len, re.findall(r"(?m)^ +(?=\w)", plain)), default=2)
    lines = plain.expandtabs(indent).split("\n")
    try:
        root = yaml.compose("\n".join(lines), Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        where = _location(file, lines, mark.line, mark.column, 1) if mark else None
        hint = "A recipe is YAML: check the indentation, and put a space after each colon."
        raise DataError(f"cannot read the recipe: {error.problem}", where, hint) from None
    except (yaml.YAMLError, RecursionError):
        raise DataError(f"{file} cannot be read as a recipe: it has odd characters, or is nested too deeply") from None
    if root is None:
        raise DataError(f"{file} is empty", hint="A recipe needs 'sources' and 'observables'.")
    return Entry("a recipe", root, file, lines)


def _location(file: str, lines: list[str], line: int, column: int, length: int) -> Location:
    line = min(line, len(lines) - 1)
    return Location(file, line + 1, column + 1, length, lines[line])
