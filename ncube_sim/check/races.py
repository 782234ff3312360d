"""Running a program in its other orders, and shortening an order in which it fails."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import islice, product
from textwrap import indent

from ncube_sim.backends.simulated.orders import Key, Order
from ncube_sim.backends.simulated.steering import Steering
from ncube_sim.check import findings
from ncube_sim.check.comparing import same
from ncube_sim.check.findings import Finding, Report
from ncube_sim.check.outputs import FILES, PRINTED, Outputs
from ncube_sim.check.paces import Paced
from ncube_sim.check.search import Search, Tree
from ncube_sim.check.trials import Trial, Trials
from ncube_sim.errors import LimitReached
from ncube_sim.node.mistakes import RACE, Mistake

Progress = Callable[[int, int], None]
Symptom = tuple[Mistake, Hashable]  # a mistake, and what tells it from others of its kind

ROUNDING = 1e-9
_MOST_RACES = 3
_SHRINKING_RUNS = 200
_DEAD_ENDS = 10  # the most runs for each order, since some turn out to be impossible
_ORDER = Mistake("", RACE.why, f"if that matters, {RACE.remedy}", is_note=True)
_OUTPUT, _FILE, _ROUNDING = (_ORDER._replace(kind=kind) for kind in ("output", "file", "rounding"))
_HEADLINES = {
    _OUTPUT: "another order prints something else",
    _FILE: "another order writes something else to a file",
    _ROUNDING: "another order rounds the answer differently",
}
_COMPARED = {_OUTPUT: PRINTED, _FILE: FILES}


class Races:
    """The search, from a run in the normal order. `compare` says that answers can be trusted."""

    def __init__(
        self, trials: Trials, normal: Trial, report: Report, outputs: Outputs, compare: bool
    ) -> None:
        self.trials, self.normal, self.report, self.compare = trials, normal, report, compare
        self.outputs = outputs
        self.paced = 0  # how many runs had one rank very slow or very fast
        self.reported: set[Symptom] = set(self.symptoms(normal))
        self.unconfirmed: dict[Symptom, int] = {}  # how often each did not come back in a replay
        self.passing: Trial | None = None  # if the normal order fails
        given = trials.setup.controls
        events = normal.result.run.events if normal.result else 10_000
        self.full_patience = normal.steering.patience
        self.patience = min(self.full_patience, 1000 + 2 * events)
        most = 100_000 + 20 * events + self.patience * (trials.setup.p + 1)
        self.controls = replace(given, max_time=None, max_events=given.max_events or most)

    def search(self, orders: int, progress: Progress) -> None:
        """Try up to so many orders, and add to the report."""
        tree, report = Tree(orders, self.trials.setup.seed), self.report
        report.orders = runs = 0
        while not tree.finished and report.orders < orders and runs < _DEAD_ENDS * orders:
            if runs and tree.is_too_large and not self.paced:
                self._try_paces(orders)
            search = Search(patience=self.patience, tree=tree)
            trial = self.run(search)
            tree.remove_order(search.path)
            runs += 1
            if isinstance(trial.error, LimitReached):
                self._give_up(f"an order had not ended\n{indent(str(trial.error), '  ')}")
                break
            if trial.result or trial.error:
                report.orders += 1
                self._judge(trial)
                progress(report.orders, orders)
        report.orders = max(report.orders, 1)
        report.exhaustive &= tree.finished
        if not tree.repeatable:
            self._give_up("the program makes other calls when it is run again in the same order")

    def run(self, steering: Steering) -> Trial:
        """One run, which may not take much longer than the normal one."""
        return self.trials.run(steering, controls=self.controls)

    def _try_paces(self, most: int) -> None:
        paces = product((True, False), range(self.trials.setup.p))
        for is_slow, rank in islice(paces, most):
            trial = self.run(Paced(patience=self.patience, rank=rank, is_slow=is_slow))
            self.paced += 1
            if not isinstance(trial.error, LimitReached):
                self._judge(trial)

    def _give_up(self, cause: str) -> None:
        self.report.exhaustive = False
        if (note := Finding("search", cause)) not in self.report.notes:
            self.report.notes.append(note)

    def symptoms(self, trial: Trial) -> list[Symptom]:
        """All that is wrong with a run, or differs from the normal one."""
        found: list[Symptom] = list(trial.steering.findings.mistakes)
        if trial.error is not None and not trial.not_simulated:
            return [(RACE, (type(trial.error), trial.error.place)), *found]
        if trial.result and self.normal.result and self.compare:
            compared = [_OUTPUT, _FILE] if self.trials.is_script else [_FILE]
            found += [(k, None) for k in compared if self.outputs.difference(trial, _COMPARED[k])]
            if not trial.result.verified and not same(self.normal.answer, trial.answer):
                close = same(self.normal.answer, trial.answer, ROUNDING)
                found.insert(0, (_ROUNDING if close else RACE, None))
        return found

    def _judge(self, trial: Trial) -> None:
        if self.normal.error is not None:
            self.passing = self.passing or (trial if trial.result else None)
            return
        if trial.not_simulated:
            self.report.exhaustive = False
        for symptom in self.symptoms(trial):
            races = sum(each.kind == "race" for each in self.report.findings)
            if symptom in self.reported or (symptom[0] is RACE and races >= _MOST_RACES):
                continue
            if self.unconfirmed.get(symptom, 0) < _MOST_RACES:
                self._confirm(trial, symptom)

    def _confirm(self, found: Trial, symptom: Symptom) -> None:
        """Report a symptom if a replay shows it too, since the search distorts the clocks."""
        steps = found.steering.taken()
        trial = self._replay(steps, self.full_patience)
        if symptom[0] in _COMPARED:  # the real clock has moved on, and a file may show that
            self.outputs.ignore_what_differs_in(self._replay({}, self.full_patience))
        if symptom not in self.symptoms(trial):
            self.unconfirmed[symptom] = self.unconfirmed.get(symptom, 0) + 1
            if not symptom[0].is_note:
                self._give_up("a failure did not come back in a replay; it may depend on the clock")
            return
        steps, trial = self._shrink(steps, trial, symptom)
        self.reported.add(symptom)
        self.add_to_report(symptom, steps, trial)

    def add_to_report(self, symptom: Symptom, steps: dict[Key, int], trial: Trial) -> None:
        """`trial` shows the symptom, and has only those steps that are needed for that."""
        mistake, replay = symptom[0], ("--order", str(Order(steps))) if steps else ()
        how = findings.departures(trial, self.normal, steps, "the normal order")
        if mistake in _COMPARED:
            outcome = self.outputs.difference(trial, _COMPARED[mistake])
        elif mistake in (RACE, _ROUNDING):
            outcome = indent(f"then {findings.ending(trial, self.normal)}", "  ")
        else:
            outcome = indent(f"then {trial.steering.findings.mistakes[symptom]}", "  ")  # type: ignore[index]
        headline = _HEADLINES.get(mistake, "it goes wrong in another legal order of its messages")
        self.report.add(mistake, f"{headline}\n{how}\n{outcome}", replay)

    def _replay(self, steps: dict[Key, int], patience: int) -> Trial:
        return self.run(Steering(Order(steps), patience))

    def _shrink(
        self, steps: dict[Key, int], trial: Trial, symptom: Symptom
    ) -> tuple[dict[Key, int], Trial]:
        """Shorten a failing order until every remaining step is needed to cause the failure."""
        usual, runs = self.normal.steering.taken(), 0

        def keeps(keys: list[Key]) -> bool:
            nonlocal steps, trial, runs
            runs += 1
            fewer = {key: steps[key] for key in keys}
            shorter = self._replay(fewer, self.patience)
            if symptom in self.symptoms(shorter):
                steps, trial = fewer, shorter
            return steps is fewer

        unusual = [key for key in steps if steps[key] != usual.get(key)]
        if not any(keeps([key]) for key in unusual[: _SHRINKING_RUNS // 4]):
            keeps(unusual)
            size = max(1, len(steps) // 2)
            while size and len(steps) > 1 and runs < _SHRINKING_RUNS:
                before, keys = len(steps), list(steps)
                for start in range(0, len(keys), size)[: _SHRINKING_RUNS - runs]:
                    keeps([key for key in steps if key not in keys[start : start + size]])
                size = size // 2 or int(len(steps) < before)
        return steps, trial
