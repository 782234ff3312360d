"""GML: nested lists of keys and values."""

import html
import re
from collections.abc import Iterator
from functools import partial

from ncube_sim.errors import InputError
from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing import vertex_names
from ncube_sim.graphs.parsing.declared_vertices import Declared
from ncube_sim.graphs.parsing.source import Source
from ncube_sim.inputs.values import shown

OPENING = re.compile(r'^(?:[^\n"#]|"[^"\n]*")*?\bgraph\s*\[', re.IGNORECASE | re.MULTILINE)

# The usual start of an edge, as one token for speed; a key with its value or with `[`; a closing
# bracket; a comment; or anything else, which is wrong.
_TOKEN = (
    r"\s*+(?:edge\s*+\[\s*+source\s++([1-9]\d*+|0)\s++target\s++([1-9]\d*+|0)(?=[\s\]])(\s*+\])?"
    r'|([A-Za-z_][\w.-]*+)(?:\s|#[^\n]*+)*+(?:(\[)|"(STRING)"|([^\s\[\]"]++))'
    r"|(\])|#[^\n]*+|(\S))"
)
# In GML a backslash is an ordinary character, but some programs escape quotation marks with it.
_STANDARD = re.compile(_TOKEN.replace("STRING", r'[^"]*+'))
_ESCAPING = re.compile(_TOKEN.replace("STRING", r'(?:\\"(?=[^"\n]*")|[^"])*+'))
_NEEDED = {"node": ("id",), "edge": ("source", "target")}
_ENTITY = re.compile(r"&#?\w{1,10};")

Record = tuple[str, dict[str, str], int]  # a list in the graph: its key, values and position


def read(source: Source) -> Graph:
    """GML: `graph [ node [ id 1 label "a" ] edge [ source 1 target 2 ] ]`."""
    try:
        return _read(source, _STANDARD)
    except InputError as error:
        if '\\"' not in source.text:
            raise
        first = error
    del source.ends[:]
    try:
        return _read(source, _ESCAPING)
    except InputError as second:  # the reading that got further is the likelier one
        raise max(first, second, key=_line) from None


def _line(error: InputError) -> int:
    return int(str(error.place).rpartition(":")[2])


def _read(source: Source, tokens: re.Pattern[str]) -> Graph:
    vertices, directed = Declared(source, partial(_error, source)), False
    labels: dict[str, str] = {}
    for kind, values, position in _records(source, tokens):
        for key in _NEEDED.get(kind, ()):
            if key not in values:
                raise _error(source, position, f"this {kind} has no {key}")
        if kind == "edge":
            vertices.connect(_id(values["source"]), _id(values["target"]), position)
        elif kind == "node":
            id = _id(values["id"])
            vertices.declare(id, position)
            label = values.get("label") or values.get("name") or id
            labels[id] = _ENTITY.sub(
                lambda match: html.unescape(match[0]), label.replace('\\"', '"')
            )
        elif kind == "graph":
            directed = values.get("directed", "0") != "0"
    ids = vertices.ids()
    names = vertex_names.distinct([labels[id] for id in ids], ids, source.notes)
    return source.graph(len(ids), names, directed)


def _id(value: str) -> str:
    """`+07` and `7` are the same integer."""
    padded = value[:1] in "0+" and len(value) > 1 and value[1:].isdecimal()
    return value.lstrip("+0") or "0" if padded else value


def _error(source: Source, position: int, cause: str) -> InputError:
    return source.error(source.text.count("\n", 0, position) + 1, cause)


def _records(source: Source, tokens: re.Pattern[str]) -> Iterator[Record]:
    """Each list directly inside the graph, and then the graph itself."""
    opening = OPENING.search(source.text)
    if not opening:
        raise source.error(1, "there is no `graph [`; for another format, give --format")
    stack: list[Record] = [("graph", {}, opening.end())]
    for token in tokens.finditer(source.text.rstrip(), opening.end()):
        u, v, whole, key, opens, quoted, plain, closes, stray = token.groups()
        if u:
            record = "edge", {"source": u, "target": v}, token.start(1)
            in_graph = len(stack) == 1 and stack[0][0] == "graph"
            if not in_graph:
                _check_nesting(source, stack, record[2])
            if not whole:
                stack.append(record)
            elif in_graph:
                yield record
        elif opens:
            if key.lower() == "graph" and not stack:
                raise _error(source, token.end(), "a second graph starts here; keep one")
            if key.lower() in ("node", "edge") and [kind for kind, _, _ in stack[:2]] != ["graph"]:
                _check_nesting(source, stack, token.end())
            stack.append((key.lower(), {}, token.end()))
        elif key and stack:
            values, key = stack[-1][1], key.lower()
            if key in values and key in ("id", "source", "target") and len(stack) == 2:
                raise _error(source, token.end(), f"{key} is given twice; is a `]` missing?")
            values[key] = plain or quoted
        elif closes and stack:
            record = stack.pop()
            if (stack[0] if stack else record)[0] == "graph" and len(stack) < 2:
                yield record
        elif closes or stray:
            rest = source.text[token.end() - 1 : token.end() + 30].split("\n")[0]
            raise _error(
                source, token.end() - 1, f"expected a key and its value, not {shown(rest)}"
            )
    if stack:
        line = source.text.count("\n", 0, stack[-1][2]) + 1
        cause = f"the `[` of line {line} is never closed; the file may be cut short"
        raise source.error(source.last_line, cause)


def _check_nesting(source: Source, stack: list[Record], position: int) -> None:
    """A node or edge that is not directly in the graph would be dropped unseen."""
    if not stack or stack[-1][0] in ("node", "edge", "graph"):
        where = f"inside a {stack[-1][0]}" if stack else "after the graph's closing `]`"
        raise _error(source, position, f"this node or edge lies {where}; check the brackets")
