"""The tables and plots of Woo and Sahni's papers, and the runs that each of them stands for."""

from collections.abc import Mapping
from typing import Any, NamedTuple

LARGEST_FITTED_N = 1024  # the papers' larger rows are kept out of the fit, to test it
PAPER_PACKET = 500


class Table(NamedTuple):
    """A quantity of one program, for each n and p.

    A figure such as "5.2b-one-loop" is a variation of our own, and is compared with Figure 5.2b.
    """

    figure: str
    program: str
    quantity: str
    options: Mapping[str, Any] = {}

    @property
    def published_as(self) -> str:
        """The figure that has its published values."""
        return self.figure.partition("-")[0]

    @property
    def is_variation(self) -> bool:
        """Is it run in another way than the one that we take to be the paper's?"""
        return self.figure != self.published_as


_CHANGE = "percent_change_with_packets"
_PACKETS = {"packet": PAPER_PACKET}
_SECOND_LOOP = {"second_loop": True}
_WHILE_MERGING = {"send_while_merging": True}
_UNTIMED = {"time_last_step": False}

TABLES = (
    Table("4.6", "stripes", "efficiency"),
    Table("4.7", "rectangles", "efficiency"),
    Table("5.2a", "stripes", _CHANGE, _PACKETS),
    Table("5.2a-while-merging", "stripes", _CHANGE, _PACKETS | _WHILE_MERGING),
    Table("5.2b", "rectangles", _CHANGE, _PACKETS | _SECOND_LOOP),
    Table("5.2b-one-loop", "rectangles", _CHANGE, _PACKETS),
    Table("5.2b-while-merging", "rectangles", _CHANGE, _PACKETS | _SECOND_LOOP | _WHILE_MERGING),
    Table("6.3", "squares", "time_over_stripes"),
    Table("6.4", "squares", "efficiency"),
    Table("6.5", "balanced", "efficiency"),
    Table("7.1", "host-stripes", "time_over_stripes", {"packet": "best"}),
    Table("7.1", "host-rectangles", "time_over_rectangles", {"packet": "best"}),
    Table("8", "tarjan-vishkin", "efficiency", _UNTIMED),
    Table("9", "read", "efficiency", _UNTIMED),
)


class SpeedupPlot(NamedTuple):
    """One of the papers' plots of speedup against p."""

    programs: tuple[str, ...]
    n: int


PARTITIONS = ("stripes", "rectangles")
COMPONENTS = (*PARTITIONS, "squares", "balanced")
BLOCKS = ("tarjan-vishkin", "read")

SPEEDUP_PLOTS = {
    figure: SpeedupPlot(programs, n)
    for figures, programs in (
        (("4.8", "4.9", "4.10"), PARTITIONS),
        (("6.6", "6.7", "6.8"), COMPONENTS),
        (("10", "11", "12"), BLOCKS),
    )
    for figure, n in zip(figures, (256, 512, 1024), strict=True)
}
