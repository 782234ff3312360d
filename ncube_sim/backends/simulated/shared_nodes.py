"""Nodes that hold several ranks, which share the node's memory, links and ports."""

from collections.abc import Hashable

from ncube_sim.backends.simulated.prices import Prices
from ncube_sim.machine.parameters import Machine
from ncube_sim.machine.topologies import topology_of
from ncube_sim.node.messaging.messages import Message
from ncube_sim.placement import Placement
from ncube_sim.trace.events import PICOSECONDS
from ncube_sim.trace.links import shared_t_c


class SharedNodes:
    """A rank starts its messages by itself. Only their bytes queue for what the node shares.

    It also serves a machine with one rank on each node, if its messages may have a `factor`.
    """

    def __init__(self, machine: Machine, p: int) -> None:
        self.machine, self.placement = machine, Placement(machine.ranks_per_node)
        self.step = topology_of(machine.topology, machine.axes, self.placement.node_count(p)).step
        self.each_byte_ps = [shared_t_c(vars(machine), x) * PICOSECONDS for x in (False, True)]
        self.free_at: dict[Hashable, int] = {}
        self._prices: dict[tuple[bool, float], Prices] = {}

    def next_hop(self, message: Message) -> tuple[int, Prices]:
        """The rank that it reaches next, and the prices. A node's first rank forwards."""
        here, end = self.placement.node_of(message.at), self.placement.node_of(message.dest)
        there = end if here == end else self.step(here, end)
        key = here == end, message.factor
        if key not in self._prices:
            self._prices[key] = Prices(self.machine, False, *key)
        return message.dest if there == end else self.placement.first_rank(there), self._prices[key]

    def turn_of(self, message: Message, there: int, now: int) -> int:
        """Queue its bytes for all that this hop shares. Return when the last of those is free."""
        if not self.placement.is_shared:
            return now
        a, b = self.placement.node_of(message.at), self.placement.node_of(there)
        needs: list[Hashable] = [(a, b)]  # a link or, from a node to itself, the memory
        if a != b and self.machine.ports == 1:
            if message.at == message.source:
                needs += [("out", a)]
            if there == message.dest:
                needs += [("in", b)]
        held, start = round(message.factor * self.each_byte_ps[a == b] * message.nbytes), now
        for each in needs if held else ():
            turn = max(now, self.free_at.get(each, 0))
            self.free_at[each], start = turn + held, max(start, turn)
        return start
