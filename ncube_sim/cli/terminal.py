"""Results go to standard output; progress, notes, warnings and errors to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ncube_sim.outputs import printable


def say(kind: str, message: object) -> None:
    """A note, a warning or an error."""
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def say_all(kind: str, messages: Iterable[object]) -> None:
    """Several of one kind."""
    for message in messages:
        say(kind, message)


def show(*parts: Any) -> None:
    """Print tables and lines of text, with an empty line between them."""
    from rich.console import Console

    wide = None if sys.stdout.isatty() else 140
    console = Console(markup=False, highlight=False, emoji=False, width=wide)
    for index, part in enumerate(parts):
        with console.capture() as captured:
            text = isinstance(part, str)
            console.print(printable(part) if text else part, soft_wrap=text)
        lines = [""] * (index > 0) + [line.rstrip() for line in captured.get().splitlines()]
        encoding = sys.stdout.encoding or "utf-8"
        print("\n".join(lines).encode(encoding, "replace").decode(encoding))


def show_json(value: Any) -> None:
    """Print one JSON value."""
    print(json.dumps(value, indent=2))


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A function to call with the work done and the total. Silent unless on a terminal."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda done, total: None
        return
    with progress.Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(printable(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
