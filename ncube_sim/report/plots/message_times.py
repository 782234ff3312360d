"""A benchmark's measured times, over those of the fitted machine."""

from itertools import cycle
from pathlib import Path

from ncube_sim.analysis.messages.benchmark_files import PING_PONG
from ncube_sim.analysis.messages.ranges import Fit, modelled
from ncube_sim.report.plots import style


def plot_message_times(fit: Fit, path: Path) -> None:
    """An empty message is left out, since the axes are logarithmic."""
    edges = [int(size) for size in fit.machine.alpha_above]
    with style.drawing(path, 8, 5.5) as figure:
        axes = figure.subplots()
        looks = zip(cycle(style.COLOURS), cycle(style.MARKERS[:-1]))
        for each, times, (colour, marker) in zip(fit.series, fit.modelled, looks, strict=False):
            if not any(each.times):  # a barrier, which has no size
                axes.axhline(1e6 * each.times[0], color=colour, linestyle="--", label=each.name)
                continue
            if each.call == PING_PONG:
                corners = [size + step for size in edges for step in (0, 1)]
                times = times | {size: modelled(fit.machine, each, size) for size in corners}
            line, points = (
                zip(*((size, 1e6 * own[size]) for size in sorted(own) if size), strict=True)
                for own in (times, each.times)
            )
            axes.plot(*line, color=colour)
            axes.plot(*points, marker, color=colour, mfc="white", ms=5, label=each.name)
        for size in edges:
            axes.axvline(size, color=style.GREY, linestyle=":")
        style.log_axis(axes, "x", base=10)
        style.log_axis(axes, "y", base=10)
        axes.set(xlabel="bytes", ylabel="time, µs")
        axes.set_title(
            "Points measured, lines fitted" + ("; dotted where α and t_c change" if edges else "")
        )
        axes.legend(fontsize="small", ncols=1 + len(fit.series) // 12, loc="upper left")
        axes.grid(visible=True)
