"""The timeline as one page that needs nothing but a browser. Its parts are in `page/`."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from pathlib import Path

from ncube_sim.inputs import values
from ncube_sim.outputs import replacing
from ncube_sim.report.timeline.page_data import lanes_height, page_data
from ncube_sim.report.timeline.scene import Scene
from ncube_sim.trace.events import Trace
from ncube_sim.trace.selection import Filters

_INLINE_PIXELS = 560  # what a notebook's frame needs besides the lanes and the error
_ERROR_LINE_PIXELS, _MOST_ERROR_LINES = 20, 14  # a longer error can be scrolled
_SCRIPTS = (
    *("base", "view", "lanes", "messages", "use", "network", "details"),
    *("cursor", "finding", "controls", "sharing", "panels", "start"),
)
COLOURINGS = "activity", "phase"


@dataclass(frozen=True)
class Timeline:
    """The page, for a notebook. Its frame keeps it apart from the notebook and from others."""

    page: str = field(repr=False)
    height: int

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {self.height}px; border: 0"
        about = f'title="timeline" sandbox="allow-scripts allow-downloads" style="{style}"'
        return f'<iframe {about} srcdoc="{escape(self.page)}"></iframe>'


def show_timeline(
    trace: Trace,
    *,
    color_by: str = "activity",
    start: float | str | None = None,
    end: float | str | None = None,
    nodes: Iterable[int] | str | None = None,
    kinds: Iterable[str] | str | None = None,
    phase: str | None = None,
) -> Timeline:
    """Show the timeline that can be zoomed, and the network, in a notebook.

    Args:
        trace: A `Trace`, or a `Run`, `Result` or `ProgramError` that has one.
        color_by: "activity" or "phase".
        start: Leave out what ends before this time, given in seconds or as text such as "1ms".
        end: Leave out what begins after this time.
        nodes: The ranks to show. By default all are shown.
        kinds: The kinds of event to show, such as "compute" and "send".
        phase: Show only this phase, and the phases inside it.

    Returns:
        A value that a notebook displays.
    """
    values.choice(color_by, "colouring", COLOURINGS)
    scene = Scene(trace, Filters(nodes, kinds, phase, start, end))
    height = _INLINE_PIXELS + max(lanes_height(scene, True), 260)
    errors = (scene.trace.error or "").splitlines()[:_MOST_ERROR_LINES]
    return Timeline(_page(scene, color_by, inline=True), height + _ERROR_LINE_PIXELS * len(errors))


def write_page(scene: Scene, path: Path, color_by: str) -> None:
    """Write the page to a file."""
    with replacing(path) as scratch:
        scratch.write_text(_page(scene, color_by), encoding="utf-8", errors="replace")


def _page(scene: Scene, color_by: str, inline: bool = False) -> str:
    """Text from the trace reaches it only as JSON, and is shown only as text."""
    data = json.dumps(page_data(scene, color_by, inline), separators=(",", ":"))
    source = files("ncube_sim.report.timeline") / "page"
    parts = {
        "title": escape(scene.trace.title or "ncube-sim timeline"),
        "style": (source / "page.css").read_text("utf-8"),
        "data": data.replace("<", "\\u003c"),
        "script": "\n".join((source / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    }
    template = (source / "page.html").read_text("utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda m: parts[m[1]], template)
