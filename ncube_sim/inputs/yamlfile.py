"""YAML as plain text, lists and mappings that remember their file and line.

Every scalar stays text until the field that owns it parses it. That avoids the guesses of
YAML 1.1 (`010` as eight, `1:32` as 92, `no` as False), and no tag can construct an object.
"""

import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from ncube_sim import limits
from ncube_sim.errors import InputError, at, unknown
from ncube_sim.inputs import values
from ncube_sim.inputs.text import read_text

_PLAIN_TAGS = "tag:yaml.org,2002:(str|int|float|bool|null|seq|map)"


class Text(str):
    """A scalar, and where it was written."""

    place: str | None = None


class Items(list[Any]):
    """A list, and where it was written."""

    place: str | None = None


class Table(dict[str, Any]):
    """A mapping, and where it was written."""

    place: str | None = None


def placed(text: str, place: str | None) -> Text:
    """`text`, marked as written at `place`."""
    marked = Text(text)
    marked.place = place
    return marked


def place_of(value: object) -> str | None:
    """Where a value was written, if it came from a file or an option."""
    return value.place if isinstance(value, Text | Items | Table) else None


def mapping(value: Any, name: str) -> Mapping[str, Any]:
    """`value`, if it is a mapping."""
    if not isinstance(value, Mapping):
        message = f"{name} must be a mapping of `key: value`, not {values.shown(value)}"
        raise InputError(message, place_of(value))
    return value


def check_keys(table: Mapping[str, Any], known: Collection[str], kind: str = "key") -> None:
    """Refuse the first key of `table` that is not `known`."""
    for key in table:
        if key not in known and str(key).partition(":")[0] in known:
            raise InputError(f"'{key}' needs a space after its colon", place_of(key))
        if key not in known:
            raise InputError(unknown(kind, key, known), place_of(key))


def check_version(table: Mapping[str, Any], newest: int) -> None:
    """Refuse a file from a later release. A file without `version` has version 1."""
    with at(place_of(table.get("version"))):
        version = values.integer(table.get("version", 1), "version", low=1)
        if version > newest:
            raise InputError(
                f"this file has format version {version}, and this release reads up to "
                f"{newest}; upgrade ncube-sim"
            )


def load_yaml(path: Path) -> Mapping[str, Any]:
    """The mapping that a YAML file holds."""
    text = read_text(path, limits.YAML_BYTES).replace("\xa0", " ")  # as pasted from a web page
    try:
        _check_depth(text, path)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError("YAML does not allow this control character", f"{path}:{line}") from None
    if root is None:
        raise InputError("the file holds only comments", f"{path}:1")
    return mapping(_Builder(path).build(root, 0), "the file")


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    message = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        message += f", {error.context} from line {error.context_mark.line + 1}"
    if "\t" in "".join(text.split("\n")[line - 1 : line]):
        message += "; use spaces, not tabs"
    return InputError(message, f"{path}:{line}")


def _too_deep(place: str) -> InputError:
    return InputError(f"nested more than {limits.YAML_DEPTH} deep; flatten the file", place)


def _check_depth(text: str, path: Path) -> None:
    """PyYAML composes by recursion, so count the depth on its events first."""
    depth = 0
    for event in yaml.parse(text, Loader=yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > limits.YAML_DEPTH and event.start_mark:
            raise _too_deep(f"{path}:{event.start_mark.line + 1}")


class _Builder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.built = 0

    def place(self, node: yaml.Node) -> str:
        return f"{self.path}:{node.start_mark.line + 1}"

    def build(self, node: yaml.Node, depth: int) -> Text | Items | Table:
        self.built += 1
        if self.built > limits.YAML_VALUES:
            message = f"more than {limits.YAML_VALUES:,} values with aliases expanded; use fewer"
            raise InputError(message, self.place(node))
        if depth > limits.YAML_DEPTH:
            raise _too_deep(self.place(node))
        if not re.fullmatch(_PLAIN_TAGS, node.tag):
            raise InputError(f"the tag {node.tag} is not allowed; remove it", self.place(node))
        built: Text | Items | Table
        if isinstance(node, yaml.ScalarNode):
            built = Text("" if node.style is None and node.value in ("~", "null") else node.value)
        elif isinstance(node, yaml.SequenceNode):
            for first, second in pairwise(node.value):
                self.check_comma(first, second, r"\d+\s*[a-zA-Zµμ%].*|0\d.*")
            built = Items(self.build(item, depth + 1) for item in node.value)
        else:
            built = self.table(node, depth)
        built.place = self.place(node)
        return built

    def table(self, node: yaml.Node, depth: int) -> Table:
        for (_, value), (key, _) in pairwise(node.value):
            self.check_comma(value, key, r"\d.*")
        table = Table()
        lines: dict[str, int] = {}
        for key_node, value_node in node.value:
            key, value = self.build(key_node, depth + 1), self.build(value_node, depth + 1)
            if not isinstance(key, Text):
                raise InputError("a key must be plain text", key.place)
            if key in lines:
                message = f"'{key}' is given twice, here and on line {lines[key]}; keep one"
                raise InputError(message, key.place)
            lines[key] = key_node.start_mark.line + 1
            if key != "<<":
                table[key] = value
                continue
            for merged in value if isinstance(value, list) else [value]:
                for name, each in mapping(merged, "<<").items():
                    table.setdefault(name, each)
        return table

    def check_comma(self, first: yaml.Node, second: yaml.Node, decimals: str) -> None:
        """Inside brackets, YAML splits `0,5ms` into `0` and `5ms`."""
        if (
            isinstance(first, yaml.ScalarNode)
            and isinstance(second, yaml.ScalarNode)
            and first.end_mark.index + 1 == second.start_mark.index
            and first.end_mark.line == second.start_mark.line
            and first.value.isdigit()
            and re.fullmatch(decimals, second.value)
        ):
            message = f"{first.value},{second.value} {values.DECIMAL_COMMA}"
            raise InputError(message, self.place(first))
