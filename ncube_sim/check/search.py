"""Trying each way to make a run's choices once.

Choices wait until nothing else can happen, as in ISP (Vakkalanka, Gopalakrishnan and Kirby, 2008).
The oldest then takes each of its offers in turn. If some run shows a matching message that does
not follow from that choice, one more branch refuses all those offers and waits for a later one.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import prod
from typing import NamedTuple

from ncube_sim.backends.simulated.orders import NOTHING, ImpossibleOrder, Key
from ncube_sim.backends.simulated.steering import Choice, Chooser, Offers, Steering
from ncube_sim.node.messaging.messages import Message

_LATER = -3


@dataclass(slots=True)
class _Fork:
    """A choice in the tree of orders, with those of its branches that are not finished."""

    key: Key | None
    options: tuple[int, ...]
    branches: dict[int, "_Fork | None"]
    has_later_branch: bool = False


class _Watch(NamedTuple):
    """A choice that has been made, and whose fork may still need a branch for a later message."""

    fork: _Fork
    choice: Choice
    sources: frozenset[int]  # a later message from these could not overtake the one on offer


class Tree:
    """The orders that are left. Finished branches are forgotten."""

    def __init__(self, budget: int, seed: int) -> None:
        self.root = _Fork(None, (0,), {0: None})
        self.repeatable = True
        self._random, self._budget = random.Random(seed), budget
        self._runs = self._estimated_orders = 0

    @property
    def finished(self) -> bool:
        """Has every order been tried?"""
        return not self.root.branches

    @property
    def is_too_large(self) -> bool:
        """Do there seem to be more orders than the budget allows?"""
        return self._estimated_orders > self._budget or 2 * self._runs >= self._budget

    def branch(self, fork: _Fork) -> int:
        """Choose depth first while all orders seem to fit the budget, and otherwise at random."""
        if not self.is_too_large:
            for option, below in fork.branches.items():
                if below is not None:
                    return option
        return self._random.choice(list(fork.branches))

    def remove_order(self, path: Sequence[tuple[_Fork, int]]) -> None:
        """Remove an order that has been run."""
        self._runs += 1
        self._estimated_orders = self._estimated_orders or prod(
            len(fork.options) for fork, _ in path
        )
        for fork, option in reversed(path):
            del fork.branches[option]
            if fork.branches:
                return


@dataclass(eq=False, kw_only=True)
class Search(Steering):
    """Steers one run down a branch of the tree that is not finished."""

    tree: Tree
    path: list[tuple[_Fork, int]] = field(default_factory=list)
    watches: dict[int, list[_Watch]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.path.append((self.tree.root, 0))

    def pick(self, choice: Choice, offers: Offers) -> None:
        return None

    def go_on(self, nodes: Sequence[Chooser]) -> bool:
        waiting = [(choice, node) for node in nodes for choice in node.open_choices()]
        for choice, node in sorted(waiting, key=lambda pair: pair[0].age):
            may_fail = choice.polls and not choice.repeated
            options = [*choice.offers(), NOTHING] if may_fail else list(choice.offers())
            if options := [each for each in options if each not in choice.refused]:
                option = self._decide(choice, node, tuple(sorted(options)))
                if option == _LATER:
                    choice.refused = {*choice.refused, *options}
                    continue
            elif choice.repeated and not choice.refused and node.is_patient():
                option = NOTHING
            else:
                continue
            node.steer(choice, option)
            return True
        return False

    def _decide(self, choice: Choice, node: Chooser, options: tuple[int, ...]) -> int:
        above, way = self.path[-1]
        fork = above.branches[way]
        if fork is None or (fork.key, fork.options) != (choice.key, options):
            self.tree.repeatable &= fork is None
            fork = above.branches[way] = _Fork(choice.key, options, dict.fromkeys(options))
        option = self.tree.branch(fork)
        choice.cause_bit = 1 << len(self.path)
        self.path.append((fork, option))
        if not fork.has_later_branch:
            by_source = choice.call in ("receive", "probe", "iprobe")
            if not by_source and len(choice.offers()) == len(choice.patterns):
                return option
            watch = _Watch(fork, choice, frozenset(choice.offers() if by_source else ()))
            if not any(self._adds_later_branch(watch, each) for each in node.core.mailbox):
                self.watches.setdefault(node.core.rank, []).append(watch)
        return option

    def arrived(self, message: Message) -> None:
        if watches := self.watches.get(message.dest):
            watches[:] = [each for each in watches if not self._adds_later_branch(each, message)]

    def _adds_later_branch(self, watch: _Watch, message: Message) -> bool:
        """Add the branch for a later message if this could be one."""
        fork, choice, sources = watch
        sent = self.sent.get(message)
        if message.source in sources or (sent and sent.causes & choice.cause_bit):
            return False
        if all(pattern not in choice.patterns for pattern in message.patterns()):
            return False
        fork.has_later_branch, fork.branches[_LATER] = True, None
        return True

    def check_order_was_followed(self, nodes: Sequence[Chooser], finished: bool) -> None:
        if any(each.refused and each.taken is None for each in self.choices.values()):
            raise ImpossibleOrder("no later message came")
