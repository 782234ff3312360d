"""Results go to standard output; progress, notes, warnings and errors to standard error."""

import io
import json
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from ncube_sim.cli.options import Markup
from ncube_sim.errors import InputWarning
from ncube_sim.outputs import SPELLED_OUT, long_numbers, printable

_LOG_SECONDS = 5


def say(kind: str, message: object) -> None:
    """A note, a warning or an error."""
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def say_all(kind: str, messages: Iterable[object]) -> None:
    """Several of one kind."""
    for message in messages:
        say(kind, message)


def fail(error: BaseException) -> None:
    """An error, after the warnings of the run that it ended."""
    say_all("warning", getattr(error, "warnings", ()))
    say("error", error)


def spell_out_symbols() -> None:
    """From now on, spell out the characters that the console lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELLED_OUT)


@contextmanager
def our_warnings() -> Iterator[None]:
    """Print each `InputWarning` once, without a file and line of our own code."""
    with warnings.catch_warnings():
        usual, said = warnings.showwarning, set()

        def show_warning(message: Any, category: type[Warning], *rest: Any, **more: Any) -> None:
            if category is not InputWarning:
                usual(message, category, *rest, **more)
            elif str(message) not in said:
                said.add(str(message))
                say("warning", message)

        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show_warning
        yield


def show(*parts: Any, markup: Markup | None = None) -> None:
    """Print tables and lines of text, with an empty line between them."""
    if markup and (markup.markdown or markup.latex):
        from ncube_sim.report.text.markup import as_latex, as_markdown

        print(as_latex(parts) if markup.latex else as_markdown(parts))
        return
    from rich.console import Console

    from ncube_sim.report.text.sections import WIDTH, as_text

    width = None if sys.stdout.isatty() else WIDTH
    print(as_text(parts, Console(width=width, force_jupyter=False)))


def show_json(value: Any) -> None:
    """Print one JSON value."""
    with long_numbers():
        print(json.dumps(value, indent=2))


@contextmanager
def progress_bar(title: str, also_in_logs: bool = False) -> Iterator[Callable[[int, int], None]]:
    """A function to call with the work done and the total. Off a terminal it is silent.

    With `also_in_logs`, it prints a line there every few seconds instead.
    """
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    screen = Console(file=sys.stderr)  # which the work may redirect
    if not screen.is_terminal:
        stream, last = sys.stderr, monotonic()

        def log(done: int, total: int) -> None:
            nonlocal last
            if also_in_logs and monotonic() > last + _LOG_SECONDS:
                last = monotonic()
                print(f"{title}: {done:,} of at most {total:,}", file=stream, flush=True)

        yield log
        return
    with progress.Progress(*columns, console=screen, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(printable(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
