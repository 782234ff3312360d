"""The orders that real machines often produce: one rank is very slow, or very fast."""

from collections.abc import Sequence
from dataclasses import dataclass

from ncube_sim.backends.simulated.orders import NOTHING
from ncube_sim.backends.simulated.steering import Choice, Chooser, Offers, Steering


@dataclass(eq=False, kw_only=True)
class Paced(Steering):
    """Each choice waits until nothing else can happen, and then `rank` comes last, or first."""

    rank: int
    is_slow: bool

    def pick(self, choice: Choice, offers: Offers) -> None:
        return None

    def go_on(self, nodes: Sequence[Chooser]) -> bool:
        steps = []
        for node in nodes:
            for choice in node.open_choices():
                for place, (option, message) in enumerate(choice.offers().items()):
                    is_its = self.rank in (message.source, node.core.rank)
                    turn = 0 if is_its != self.is_slow else 2
                    steps.append(((turn, choice.age, place), node, choice, option))
                if choice.polls and node.is_patient():
                    turn = 3 if choice.repeated else 1
                    steps.append(((turn, choice.age, 0), node, choice, NOTHING))
        if steps:
            _, node, choice, option = min(steps, key=lambda step: step[0])
            node.steer(choice, option)
        return bool(steps)
