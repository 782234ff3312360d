"""`ncube-sim compare`: what changed between two runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal


def compare(
    first: Annotated[Path, Argument(metavar="A", help="A trace saved by `run --trace`.")],
    second: Annotated[Path, Argument(metavar="B", help="The trace to compare with it.")],
    *,
    timeline: Annotated[
        Path | None, Option(metavar="FILE", help="Draw both on one scale: .png, .svg or .pdf.")
    ] = None,
    color_by: o.ColorBy = "activity",
    json: o.Json = False,
    markup: o.Markup,
) -> None:
    """Say what changed between two traces.

    Each difference is B's time less A's, by part of the critical path and by source line.
    """
    from ncube_sim.outputs import check_writable
    from ncube_sim.report import comparison

    if timeline:
        check_writable(timeline, [first, second])
    found = comparison.compare(first, second)
    if timeline:
        found.draw(timeline, color_by)
        terminal.say("wrote", timeline)
    if json:
        terminal.show_json(found.figures)
    else:
        terminal.show(*found.sections, markup=markup)
