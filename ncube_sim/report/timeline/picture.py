"""The timeline as a picture: a lane for each processor, above the use of the whole cube."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, PercentFormatter

from ncube_sim.inputs import values
from ncube_sim.placement import Placement
from ncube_sim.report.plots import style
from ncube_sim.report.text.sections import duration
from ncube_sim.report.timeline.scene import MARKER_COLOUR, Array, Colouring, Scene
from ncube_sim.report.timeline.webpage import COLOURINGS, write_page
from ncube_sim.trace.events import Trace, rank_word
from ncube_sim.trace.links import is_local
from ncube_sim.trace.selection import Filters

_MOST_BARS = 20_000
_MOST_ROWS = 128
_MOST_ARROWS = 400
_LOCAL, _REMOTE = "#7E57C2", "#333333"
_MOST_CORNERS = 400
_BINS = 1200


def check_timeline(path: Path | None, color_by: str) -> None:
    """Refuse a file name or a colouring that cannot be drawn."""
    values.choice(color_by, "colouring", COLOURINGS)
    if path is not None:
        style.check_image_path(path, (*style.IMAGE_SUFFIXES, ".html"))


def draw_timeline(
    trace: Trace,
    path: str | os.PathLike[str] | None = None,
    *,
    color_by: str = "activity",
    start: float | str | None = None,
    end: float | str | None = None,
    nodes: Iterable[int] | str | None = None,
    kinds: Iterable[str] | str | None = None,
    phase: str | None = None,
) -> Figure | None:
    """Draw what each rank did over time, with the messages and the critical path.

    Args:
        trace: A `Trace`, or a `Run`, `Result` or `ProgramError` that has one.
        path: A file to write: .png, .svg, .pdf, or .html for the page that can be zoomed.
        color_by: "activity" or "phase".
        start: Leave out what ends before this time, given in seconds or as text such as "1ms".
        end: Leave out what begins after this time.
        nodes: The ranks to show. By default all are shown.
        kinds: The kinds of event to show, such as "compute" and "send".
        phase: Show only this phase, and the phases inside it.

    Returns:
        A Matplotlib figure, unless a page was written.
    """
    file = Path(path) if path else None
    check_timeline(file, color_by)
    scene = Scene(trace, Filters(nodes, kinds, phase, start, end))
    if file and file.suffix.lower() == ".html":
        write_page(scene, file, color_by)
        return None
    with style.drawing(file, 12, _height(scene) + 2.2) as figure:
        _draw_scene(figure, scene, color_by, float(scene.view[1]), _height(scene))
    return figure


def draw_two_timelines(
    a: Trace, b: Trace, path: str | os.PathLike[str] | None, color_by: str
) -> Figure:
    """Two runs, one above the other, with the same scale of time."""
    values.choice(color_by, "colouring", COLOURINGS)
    scenes, end = [Scene(a, Filters()), Scene(b, Filters())], max(a.time_ps, b.time_ps, 1)
    heights = [min(3.6, _height(scene)) for scene in scenes]
    with style.drawing(path, 12, sum(heights) + 4.4) as figure:
        halves: Any = figure.subfigures(2, 1, height_ratios=[height + 2.2 for height in heights])
        for name, half, scene, height in zip("AB", halves, scenes, heights, strict=True):
            scene.title = f"{name}: {scene.title}"
            _draw_scene(half, scene, color_by, end, height)
    return figure


def _height(scene: Scene) -> float:
    """That of the lanes, in inches."""
    return min(7.6, 1.2 + 0.3 * scene.lanes)


def _draw_scene(figure: Any, scene: Scene, color_by: str, end: float, height: float) -> None:
    """Draw the lanes up to `end`, above the use of all nodes and the legend."""
    colouring = scene.by_phase() if color_by == "phase" else scene.by_activity()
    edges = np.linspace(scene.view[0], end, _BINS + 1)
    lanes, use = figure.subplots(2, 1, sharex=True, height_ratios=(height, 1))
    remarks = _draw_lanes(lanes, scene, colouring, edges)
    handles = _swatches(colouring) + _draw_messages(lanes, scene, edges, remarks)
    handles += _draw_path(lanes, scene, edges, 72 * height / scene.lanes)
    handles += _draw_ending(lanes, scene)
    _draw_use(use, scene, colouring, edges)
    _label(lanes, use, scene, edges, remarks)
    if handles:
        names = [style.label(handle.get_label(), 32) for handle in handles]
        across = min(9, 140 // (max(map(len, names)) + 8), len(handles))
        figure.legend(handles, names, loc="outside lower center", ncols=across)


def _draw_lanes(axes: Axes, scene: Scene, colouring: Colouring, edges: Array) -> list[str]:
    """Draw a bar for each span or, if there are too many, mix their colours in each pixel."""
    colours, p = to_rgba_array(colouring.colours), scene.nodes
    seen = (scene.end > edges[0]) & (scene.start < edges[-1])
    if seen.sum() <= _MOST_BARS and p <= _MOST_ROWS:
        left, right, lane = scene.start[seen], scene.end[seen], scene.lane[seen]
        xs = np.array([left, left, right, right])
        ys = lane + np.array([[-0.38], [0.38], [0.38], [-0.38]])
        corners: Any = np.stack((xs.T, ys.T), axis=2)
        axes.add_collection(
            PolyCollection(corners, facecolors=colours[colouring.category[seen]], linewidths=0)
        )
        return []
    group = max(1, p // _MOST_ROWS)
    filled = scene.occupancy(colouring, np.arange(scene.lanes) // group, edges)
    filled[: p // group] /= group
    image = np.clip(1 - np.einsum("rcb,cx->rbx", filled, 1 - colours[:, :3]), 0, 1)
    extent = (edges[0], edges[-1], len(image) * group - 0.5, -0.5)
    axes.imshow(image, extent=extent, aspect="auto", interpolation="nearest")
    return [f"each row is the mean of {group} {rank_word(scene.trace)}s"] if group > 1 else []


def _swatches(colouring: Colouring) -> list[Any]:
    used = np.unique(colouring.category).tolist()
    return [Patch(color=colouring.colours[i], label=colouring.names[i]) for i in used]


def _draw_messages(axes: Axes, scene: Scene, edges: Array, remarks: list[str]) -> list[Any]:
    seen = [t for t in scene.transfers if t.arrived_ps >= edges[0] and t.send.start_ps <= edges[-1]]
    handles = []
    if len(seen) > _MOST_ARROWS:
        remarks.append(f"{len(seen):,} messages, too many for arrows")
    elif seen:
        x, y, tip_x, tip_y = np.array([scene.arrow(each) for each in seen], float).T
        local = [is_local(scene.trace.machine, each.send) for each in seen]
        look: Any = {"width": 0.0007, "headwidth": 7, "headlength": 9, "headaxislength": 8}
        look["color"] = [_LOCAL if each else _REMOTE for each in local] if any(local) else _REMOTE
        look |= {"alpha": 0.9 if len(seen) < 70 else 0.45, "zorder": 3}
        axes.quiver(x, y, tip_x - x, tip_y - y, angles="xy", scale_units="xy", scale=1, **look)
        labels = {_REMOTE: "message"}
        if any(local):
            labels = {_LOCAL: "message within a node", _REMOTE: "message between nodes"}
        handles += [
            Line2D([], [], color=colour, linewidth=0.8, marker=">", markersize=4, label=label)
            for colour, label in labels.items()
        ]
    placement, numbers = Placement.of(scene.trace.machine), scene.trace.processors
    for lane in range(1, scene.nodes) if placement.is_shared else ():
        if placement.node_of(numbers[lane - 1]) != placement.node_of(numbers[lane]):
            axes.axhline(lane - 0.5, color="black", linewidth=0.6, zorder=3)
    return handles


def _draw_path(axes: Axes, scene: Scene, edges: Array, lane_points: float) -> list[Any]:
    """The critical path, drawn under its lanes. If it has many messages, they are left out."""
    if not (points := scene.path_points()):
        return []
    times, lanes = np.array(points, float).T
    corners = ((edges[0] <= times) & (times <= edges[-1])).sum()
    label, caps = "critical path", "projecting"
    if corners > _MOST_CORNERS:
        crossings = np.flatnonzero(np.diff(lanes)) + 1
        times, lanes = np.insert(times, crossings, np.nan), np.insert(lanes, crossings, np.nan)
        label, caps = "critical path, without messages", "butt"
    most = 0.9 if _MOST_CORNERS / 2 <= corners <= _MOST_CORNERS else 2.2
    width = min(most, max(0.8, 0.17 * lane_points))
    look: Any = {"color": "#B0003A", "linewidth": width, "solid_capstyle": caps, "zorder": 4}
    return axes.plot(times, lanes + 0.48, label=label, **look)


def _draw_ending(axes: Axes, scene: Scene) -> list[Any]:
    """Mark the processors that never finished, even if they blocked at the very last instant."""
    handles = []
    for kind, marker, size, name in (
        ("blocked", "X", 9 if scene.lanes < 40 else 5, "blocked for ever"),
        ("failed", "*", 13, "failed here"),
    ):
        if marked := [span for span in scene.stuck if span.kind == kind]:
            times = [float(span.end_ps) for span in marked]
            lanes = [scene.lane_of[span.node] for span in marked]
            look: Any = {
                "color": MARKER_COLOUR,
                "markeredgecolor": "black",
                "markersize": size,
                "zorder": 5,
            }
            handles += axes.plot(times, lanes, marker, label=name, **look)
    return handles


def _draw_use(axes: Axes, scene: Scene, colouring: Colouring, edges: Array) -> None:
    edges = edges[::3]
    count = max(1, scene.nodes)
    filled = scene.occupancy(colouring, np.arange(scene.lanes) // count, edges)[0] / count
    stack = np.column_stack((filled, filled[:, -1]))
    axes.stackplot(edges, stack, colors=colouring.colours, step="post", linewidth=0)
    which = "all" if count == scene.trace.p else "these"
    axes.set(ylim=(0, 1), yticks=(0, 0.5, 1), ylabel=f"{which} {rank_word(scene.trace)}s")
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _label(lanes: Axes, use: Axes, scene: Scene, edges: Array, remarks: list[str]) -> None:
    trace, count = scene.trace, scene.nodes
    group, has_host = max(1, count // _MOST_ROWS), scene.lanes > count
    ticks = list(range(0, count, 1 if trace.part and count <= 32 else max(1, count // 16)))
    names = list(map(str, trace.processors))
    host = [count + (group - 1) / 2] if has_host else []
    labels = [names[lane] for lane in ticks] + (["host"] if has_host else [])
    lanes.set_yticks([*ticks, *host], labels)
    margin = 0.008 * (edges[-1] - edges[0])
    lanes.set(ylabel=rank_word(trace), xlim=(edges[0] - margin, edges[-1] + margin))
    lanes.set_ylim(count + group * has_host - 0.35 + count / 150, -0.6 - count / 150)
    lines = [style.label("; ".join([scene.title, *remarks]), 140)]
    lines += [style.label(trace.error.partition("\n")[0], 140)] if trace.error else []
    lanes.set_title("\n".join(lines), loc="left")
    use.set_xlabel("simulated time")
    unit = duration(edges[-1]).split()[1]
    scale = values.seconds(f"1 {unit}", "unit") * 1e12
    use.xaxis.set_major_formatter(FuncFormatter(lambda ps, _: f"{ps / scale:.8g} {unit}"))
