"""What all pictures share: one style, and saving without a display."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any
from warnings import catch_warnings, filterwarnings

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ncube_sim.errors import InputError
from ncube_sim.inputs.values import format_time
from ncube_sim.outputs import printable, replacing
from ncube_sim.report.plots.fonts import add_missing_characters

File = str | os.PathLike[str] | None

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, which stays distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C6D31")
_MORE_COLOURS = (
    "#7E57C2",
    "#B5B820",
    "#C1121F",
    "#0B3C5D",
    "#7FD1B9",
    "#FF8FAB",
    "#556B2F",
    "#B0B0B0",
)
MARKERS = "os^Dv<>P"
GREY = "#888888"

_FONT_SIZE = 10
_STYLE: Any = {
    "text.parse_math": False,  # a `$` in a name is a dollar sign
    "font.size": _FONT_SIZE,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "savefig.dpi": 130,
    "pdf.fonttype": 42,  # TrueType, since publishers refuse Type 3 fonts
    "svg.hashsalt": "ncube-sim",
}
_UNDATED: dict[str, Any] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


class Picture(Figure):
    """A figure that a notebook shows, even without pyplot or `%matplotlib`."""

    def _repr_png_(self) -> bytes:
        with _styled():
            self.savefig(image := BytesIO(), format="png", dpi=100)
        return image.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing")
        yield


def check_image_path(path: Path, suffixes: tuple[str, ...] = IMAGE_SUFFIXES) -> None:
    """Refuse a name whose ending is no format that can be drawn."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"the name must end in one of {', '.join(suffixes)}", str(path))


@contextmanager
def drawing(file: File, width: float, height: float, stamp: str = "") -> Iterator[Figure]:
    """A figure, in inches, that is saved to `file`, if there is one, when the block ends.

    A `stamp` goes in the file's metadata, to say which data it shows.
    """
    path = Path(file) if file else None
    if path is not None:
        check_image_path(path)
    with _styled():
        figure = Picture(figsize=(width, height), layout="constrained")
        yield figure
        add_missing_characters(figure)
        if path is not None:
            with replacing(path) as scratch:
                suffix = path.suffix.lower()
                metadata = _UNDATED.get(suffix, {}) | ({"Title": stamp} if stamp else {})
                figure.savefig(scratch, format=suffix[1:], metadata=metadata)


def colour(index: int) -> str:
    """That of a line. The first sixteen all differ."""
    every = COLOURS + _MORE_COLOURS
    return every[index % len(every)]


def label(text: object, most: int = 60) -> str:
    """A user's text, fit for a legend or a title."""
    shown = printable(text).replace("\n", " ")
    return shown if len(shown) <= most else shown[: most - 1] + "…"


class LogTicks(LogLocator):
    """Powers of the base or, where too few of those are in view, round numbers."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        """The ticks for this view."""
        powers = super().tick_values(vmin, vmax)
        if sum(vmin <= tick <= vmax for tick in powers) >= 3:
            return powers
        return [tick for tick in MaxNLocator(6).tick_values(vmin, vmax) if tick > 0]


class _TicksThatFit(FixedLocator):
    """Every first, second, ... of some ticks, as the present size of the figure allows."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        ticks, is_x = np.asarray(super().__call__()), axis.axis_name == "x"
        pixels = axis.axes.transData.transform(np.column_stack((ticks, ticks)))[:, 0 if is_x else 1]
        widths = [0.65 * len(axis.get_major_formatter()(tick)) + 0.6 for tick in ticks]
        room = np.array(widths if is_x else [1.3] * len(ticks)) * _FONT_SIZE * axis.figure.dpi / 72
        for step in range(1, len(ticks)):
            if all(abs(np.diff(pixels[::step])) >= (room[::step][1:] + room[::step][:-1]) / 2):
                return ticks[::step]
        return ticks[:1]


def _plain(number: float, _position: object = None) -> str:
    return f"{number:,.0f}" if 1e6 <= number < 1e12 else f"{number:,.6g}"


def time_axis(axes: Axes) -> None:
    """A logarithmic y axis of seconds, with their units."""
    log_axis(axes, "y", base=10)
    axes.yaxis.set_major_locator(LogTicks(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda seconds, _: format_time(seconds)))


def log_axis(axes: Axes, which: str, base: int = 2, ticks: Iterable[float] | None = None) -> None:
    """A logarithmic axis with plain numbers on it. The `ticks` may come in any order."""
    (axes.set_xscale if which == "x" else axes.set_yscale)("log", base=base)
    axis = axes.xaxis if which == "x" else axes.yaxis
    if ticks is None:
        axis.set_major_locator(LogTicks(base))
    else:
        axis.set_ticks(sorted(set(ticks)))  # which also brings them all into view
        axis.set_major_locator(_TicksThatFit(axis.get_ticklocs().tolist()))
    axis.set_major_formatter(FuncFormatter(_plain))
    axis.set_minor_locator(NullLocator())
