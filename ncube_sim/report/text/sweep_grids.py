"""An experiment as the papers print one: n down, and p across."""

from collections.abc import Callable, Sequence

from ncube_sim.report.text.sections import Section
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import Row

_WIDTH = 100  # characters; a wider table goes on below


def grid(
    title: str,
    rows: Sequence[Row],
    down: Sequence[str],
    cell: Callable[[Row], str],
    last: tuple[str, Callable[[list[Row]], str]] | None = None,
) -> list[Section]:
    """A line for each value of the `down` settings. `last` names and fills one more column."""
    down = sorted(down, key=lambda column: column == "n")
    lines = list(wording.split(rows, down).values())
    names = [wording.describe(line[0], down[:-1]) for line in lines]
    lines = [line for name in dict.fromkeys(names) for line in _named(name, names, lines)]
    left = [[wording.short(c), *(wording.show(c, line[0][c]) for line in lines)] for c in down]
    columns = [
        [f"p = {p}", *(next((cell(row) for row in line if row["p"] == p), "") for line in lines)]
        for p in sorted({row["p"] for row in rows})
    ]
    parts: list[list[list[str]]] = [[]]
    for column in columns:
        if parts[-1] and _width([*left, *parts[-1], column]) > _WIDTH:
            parts.append([])
        parts[-1].append(column)
    if last:
        parts[-1].append([last[0], *map(last[1], lines)])
    sections = []
    for number, part in enumerate(parts):
        header, *body = zip(*left, *part, strict=True)
        sections.append(
            Section(header, body, f"{title}, continued" if number else title, len(left))
        )
    return sections


def _named(name: str, names: list[str], lines: list[list[Row]]) -> list[list[Row]]:
    own = [line for each, line in zip(names, lines, strict=True) if each == name]
    return sorted(own, key=lambda line: line[0]["n"] or 0)


def _width(columns: list[list[str]]) -> int:
    return sum(max(map(len, column)) + 2 for column in columns)
