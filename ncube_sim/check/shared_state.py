"""Finding the module-level variables whose sharing changes a coroutine's result."""

from collections.abc import Collection
from textwrap import indent

from ncube_sim.backends.simulated.steering import Steering
from ncube_sim.check import findings
from ncube_sim.check.comparing import same
from ncube_sim.check.findings import Finding
from ncube_sim.check.trials import Trial, Trials
from ncube_sim.process.code.variables import OwnValues, Values, Variable, fingerprint, values_of
from ncube_sim.process.process import Local, Process
from ncube_sim.source.source_lines import place


def shared_state(trials: Trials, normal: Trial) -> list[Finding]:
    """Run with a copy of all variables for each node and, if that matters, of each one alone."""
    if trials.is_script or not (variables := trials.extra.variables.all):
        return []
    together, changed_by = _with_copies(trials, normal, list(variables))
    if normal.ends_like(together):
        return []
    alone = {each: _with_copies(trials, normal, [each])[0] for each in changed_by}
    blamed = {each: trial for each, trial in alone.items() if not normal.ends_like(trial)}
    blamed = blamed or {each: together for each, ranks in changed_by.items() if ranks}
    return [_finding(each, changed_by[each], trial, normal) for each, trial in blamed.items()]


def _with_copies(
    trials: Trials, normal: Trial, variables: Collection[Variable]
) -> tuple[Trial, dict[Variable, list[int]]]:
    """A run in which each node has its own copies, and the nodes that have changed each one."""
    copy = trials.extra.variables.copy
    start: Values = {}
    ends: dict[int, Values] = {}

    def local_of(rank: int) -> Local:
        if rank == 0:  # it runs first, and shares its values with `collect` and `verify`
            start.update(copy(values_of(variables)))
            ends[0] = trials.extra.variables.latest
            return Process()
        ends[rank] = copy(start)
        return OwnValues(ends[rank])

    trial = trials.run(Steering(patience=normal.steering.patience), local_of)
    before = {each: fingerprint(value) for each, value in start.items()}
    return trial, {
        each: sorted(
            r for r, own in ends.items() if each in own and fingerprint(own[each]) != first
        )
        for each, first in before.items()
    }


def _finding(variable: Variable, ranks: list[int], trial: Trial, normal: Trial) -> Finding:
    who = ", ".join(map(trial.name_of, ranks[:3])) + (", ..." if len(ranks) > 3 else "")
    if trial.result and normal.result and same(trial.answer, normal.answer):
        now, before = map(findings.brief, (trial.result.run.values, normal.result.run.values))
        outcome = f"the ranks return {now}, not {before}"
    else:
        mended = normal.error is not None and trial.error is None
        outcome = findings.ending(trial, normal) + " (it fails if shared)" * mended
    story = (
        f"{place(*variable.line)}: the result depends on the module-level variable `{variable}`, "
        f"which is changed by {who or 'some rank'}\n"
        + indent(f"with a copy for each rank, as on a real machine, {outcome}", "  ")
    )
    return Finding("shared-state", story)
