"""The rules by which an MPI library chooses the algorithm of a collective."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import yaml

from ncube_sim.machine.algorithms import LEADERS
from ncube_sim.machine.presets import CONFIGS

_ITEM_BYTES = 8  # a value is taken to consist of doubles

Rules = Mapping[
    str, list[dict[str, Any]]
]  # for each collective; the first that fits the ranks holds


@dataclass(frozen=True)
class Library:
    """The contents of a file in configs/libraries. The reference explains its keys."""

    release: str
    counts_all_values: list[str]
    rules: Rules
    by_node: Rules
    if_not_cut: Mapping[str, Mapping[str, str]]
    ours: Mapping[str, Mapping[str, str]]

    def depends_on_size(self, collective: str) -> bool:
        """Does the choice depend on the size, for some number of ranks?"""
        return any(len(rule["sizes"]) > 1 for rule in self.rules[collective])

    def choose(self, collective: str, nbytes: int, ranks: int, nodes: int, may_cut: bool) -> str:
        """Our algorithm for `nbytes` on each rank. With a user's op, `may_cut` is false."""
        if nodes < ranks and _entry(self.by_node, collective, nbytes, ranks):
            return LEADERS + self.choose(collective, nbytes, nodes, nodes, may_cut)
        size = nbytes * ranks if collective in self.counts_all_values else nbytes
        name = _entry(self.rules, collective, size, ranks)
        if not may_cut or nbytes // _ITEM_BYTES < 2 ** (ranks.bit_length() - 1):
            name = self.if_not_cut.get(collective, {}).get(name, name)
        return str(self.ours.get(collective, {}).get(name, name.replace("_", "-")))


def _entry(rules: Rules, collective: str, nbytes: int, ranks: int) -> Any:
    for rule in rules.get(collective, ()):
        is_few_enough = ranks < rule.get("ranks_below", ranks + 1)
        if is_few_enough and (ranks.bit_count() == 1 or not rule.get("power_of_two")):
            return rule["sizes"][max(least for least in rule["sizes"] if least <= nbytes)]
    return None


@cache
def library(name: str) -> Library:
    """One of `LIBRARIES`."""
    return Library(**yaml.safe_load((CONFIGS / "libraries" / f"{name}.yaml").read_bytes()))
