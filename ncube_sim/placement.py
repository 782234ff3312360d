"""Which node each rank is on."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Placement(NamedTuple):
    """Ranks 0 to K - 1 are on node 0, the next K ranks are on node 1, and so on."""

    ranks_per_node: int = 1

    @classmethod
    def of(cls, parameters: Mapping[str, Any]) -> "Placement":
        """From a machine's parameters, as a trace holds them. Before version 4, it has no such."""
        return cls(int(parameters.get("ranks_per_node", 1)))

    @property
    def is_shared(self) -> bool:
        """Do several ranks share a node?"""
        return self.ranks_per_node > 1

    def node_of(self, rank: int) -> int:
        """The number of the rank's node."""
        return rank // self.ranks_per_node

    def first_rank(self, node: int) -> int:
        """The lowest rank on a node. It stands for the node on the links."""
        return node * self.ranks_per_node

    def leader_of(self, rank: int) -> int:
        """The lowest rank on the same node."""
        return self.first_rank(self.node_of(rank))

    def ranks_on(self, node: int, p: int) -> range:
        """The ranks of a node, in a run of p ranks."""
        return range(self.first_rank(node), min(self.first_rank(node + 1), p))

    def node_count(self, p: int) -> int:
        """How many nodes p ranks take."""
        return self.node_of(p - 1) + 1
