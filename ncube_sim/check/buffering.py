"""Finding programs that end only because sends are buffered, or collectives return early."""

from collections.abc import Mapping
from textwrap import indent
from typing import Any

from ncube_sim.backends.simulated.orders import Key, Order
from ncube_sim.backends.simulated.steering import Steering
from ncube_sim.check import findings
from ncube_sim.check.races import Progress, Races, Symptom
from ncube_sim.check.trials import Trial
from ncube_sim.errors import Deadlock
from ncube_sim.node.checking import Conditions
from ncube_sim.node.mistakes import UNSAFE_COLLECTIVE, UNSAFE_SEND

_SENDS = "it needs its sends to be buffered, which real MPI does only for small messages"
_COLLECTIVES = "it needs a collective to return before all ranks have called it"


class Buffering(Races):
    """The search again, with sends that wait for their receives, and collectives that synchronise.

    It looks only for a deadlock. For a coroutine, whose sends are always buffered, that is a note.
    """

    sends_wait = collectives_wait = True

    def in_normal_order(self) -> bool:
        """Report a deadlock in the normal order, and say whether there is one."""
        trial = self._replay({}, self.full_patience)
        for symptom in self.symptoms(trial):
            self.add_to_report(symptom, {}, trial)
        return bool(self.symptoms(trial))

    def in_other_orders(self, orders: int, progress: Progress) -> None:
        """These orders are not counted in the report, since most of them have been counted."""
        counted = self.report.orders
        try:
            self.search(orders, progress)
        finally:
            self.report.orders = counted

    def run(self, steering: Steering) -> Trial:
        steering.order, changes = self._order(steering.order.steps), dict[str, Any]()
        if self.trials.is_script and self.sends_wait:  # its explicit Bsend calls stay buffered
            changes["machine"] = self.trials.setup.machine.replace(eager_limit=0)
        return self.trials.run(steering, controls=self.controls, **changes)

    def _order(self, steps: Mapping[Key, int]) -> Order:
        if self.trials.is_script:
            return Order(steps, Conditions(synchronized=self.collectives_wait))
        return Order(steps, Conditions(unbuffered=True))

    def symptoms(self, trial: Trial) -> list[Symptom]:
        return [(UNSAFE_SEND, None)] if isinstance(trial.error, Deadlock) else []

    def add_to_report(self, symptom: Symptom, steps: dict[Key, int], trial: Trial) -> None:
        """Find out whether the sends alone cause the deadlock, or the collectives alone."""
        for self.sends_wait, self.collectives_wait in ((True, False), (False, True), (True, True)):
            if self.symptoms(narrower := self._replay(steps, self.full_patience)):
                trial = narrower
                break
        order, is_script = str(self._order(steps)), self.trials.is_script
        replay: tuple[str, ...] = ("--order", order) if order else ()
        if is_script and self.sends_wait:
            replay += "--set", "machine.eager_limit=0"
        mistake, lines = UNSAFE_SEND._replace(is_note=not is_script), [_SENDS]
        condition = "with no buffering"
        if self.collectives_wait and is_script:
            mistake, lines = UNSAFE_COLLECTIVE, [_COLLECTIVES]
            condition = "if collectives wait" + (
                " and sends are not buffered" if self.sends_wait else ""
            )
        if steps:
            lines.append(findings.departures(trial, self.normal, steps, "the normal order"))
        lines += [indent(f"{condition}, {findings.ending(trial)}", "  ")]
        self.report.add(mistake, "\n".join(lines), replay)
        self.sends_wait = self.collectives_wait = True
