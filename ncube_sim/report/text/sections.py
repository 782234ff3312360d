"""Tables and remarks, as text or as HTML. Every cell stays plain text, whatever is in it."""

from collections.abc import Iterable, Sequence
from html import escape
from io import StringIO
from typing import Any, NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ncube_sim.inputs.values import format_time
from ncube_sim.outputs import for_console, printable
from ncube_sim.trace.events import PICOSECONDS

WIDTH = 140  # where there is no terminal


class Section(NamedTuple):
    """A table whose first `left` columns are words, and the rest figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    left: int = 1

    def without_empty_columns(self) -> "Section":
        """The same table, with only the columns that have some text below the header."""
        used = [i for i in range(len(self.header)) if any(row[i] != "" for row in self.rows)]
        header, rows = [self.header[i] for i in used], [[row[i] for i in used] for row in self.rows]
        return Section(header, rows, self.title, sum(i < self.left for i in used))


def duration(ps: float) -> str:
    """Picoseconds, in a unit that suits them."""
    return format_time(ps / PICOSECONDS)


def share_of(amount: float, whole: float) -> str:
    """A percentage."""
    return f"{amount / whole:.1%}" if whole else "-"


def as_text(parts: Iterable[Section | str], screen: Console | None = None) -> str:
    """With an empty line between them, and by default with no styles."""
    screen = screen or Console(file=StringIO(), width=WIDTH, force_jupyter=False, color_system=None)
    texts = []
    for part in parts:
        with screen.capture() as captured:
            plain = isinstance(part, str)
            screen.print(
                Text(printable(part)) if isinstance(part, str) else _table(*part), soft_wrap=plain
            )
        texts.append("\n".join(line.rstrip() for line in captured.get().splitlines()))
    return "\n\n".join(texts)


def as_html(parts: Iterable[Section | str]) -> str:
    """In the styles of the notebook that shows them."""
    return "\n".join(map(_html, parts))


def _table(header: Sequence[str], rows: Sequence[Sequence[object]], title: str, left: int) -> Table:
    built = Table(
        title=Text(for_console(title), style="bold") if title else None,
        title_justify="left",
        box=box.SIMPLE_HEAD if any(header) else None,
        show_header=any(header),
        show_edge=False,
        pad_edge=False,
        collapse_padding=any(header),
        min_width=min(len(title), 79),
    )
    for index, name in enumerate(header):
        justify: Any = "left" if index < left else "right"
        built.add_column(Text(for_console(name)), justify=justify, overflow="fold")
    for row in rows:
        built.add_row(*(Text(for_console(cell)) for cell in row))
    return built


def _html(part: Section | str) -> str:
    if isinstance(part, str):
        return f'<p style="white-space: pre-wrap">{escape(printable(part))}</p>'
    header, rows, title, left = part

    def line(cells: Sequence[object], tag: str) -> str:
        text = ""
        for index, cell in enumerate(cells):
            side = "left" if index < left else "right"
            text += f'<{tag} style="text-align: {side}">{escape(printable(cell))}</{tag}>'
        return f"<tr>{text}</tr>"

    heading = f"<p><b>{escape(printable(title))}</b></p>" if title else ""
    head = f"<thead>{line(header, 'th')}</thead>" if any(header) else ""
    body = "".join(line(row, "td") for row in rows)
    return f'{heading}<table style="margin-left: 0">{head}<tbody>{body}</tbody></table>'
