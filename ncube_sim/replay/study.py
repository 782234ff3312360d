"""A recorded run, its time after some changes, and the reasons why that may be only an estimate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from ncube_sim.errors import InputError, at
from ncube_sim.inputs.yamlfile import place_of
from ncube_sim.machine.changes import changed
from ncube_sim.machine.parameters import PARAMETERS, Machine
from ncube_sim.replay import changes, playing
from ncube_sim.replay.recording import Actions, recording_of
from ncube_sim.trace.events import Trace

BALANCE, FASTER, WITHOUT, SET = "balance", "faster", "without", "set"  # in the order of making

_CHOOSE_ALGORITHMS = ("topology", "axes", "ranks_per_node", "mpi_library", "algorithms")
_RECORDED = {  # what a replay keeps, whatever these parameters become
    "eager_limit": "which messages are long",
    "t_combine": "the time of combining",
    "costs": "the cost of each operation",
    "collective_factors": "the factors of the collectives",
    "cpu_factor_by_length": "the factors of measured time",
}


class Change(NamedTuple):
    """Its kind, its line or parameter, and the factor or the parameter's parsed value."""

    kind: str
    subject: str
    value: Any = None


class Study:
    """Making one takes the trace apart, so that it can be replayed many times."""

    def __init__(self, trace: Trace) -> None:
        if trace.error:
            raise InputError("this run failed, so it has no time to improve")
        self.trace, self.recording = trace, recording_of(trace)
        self.machine = Machine(**{k: v for k, v in trace.machine.items() if k in PARAMETERS})

    @cached_property
    def before_ps(self) -> int:
        """The recorded time. An older trace may lack what its exact replay would need."""
        return self.trace.time_ps if self.trace.facts else self.time_ps(())

    def time_ps(self, wanted: Sequence[Change]) -> int:
        """The time of the run with those changes."""
        return playing.time_of(self.recording, *self._changed(wanted))

    def changed_trace(self, wanted: Sequence[Change], title: str) -> Trace:
        """Its trace."""
        return replace(playing.trace_of(self.recording, *self._changed(wanted)), title=title)

    def target(self, line: str) -> changes.Target:
        """The line of the trace that a user means."""
        with at(place_of(line)):
            return changes.Target(self.recording.lines, line)

    def _changed(self, wanted: Sequence[Change]) -> tuple[Actions, Machine]:
        recording, actions = self.recording, self.recording.actions
        for change in sorted(wanted, key=lambda each: each.kind):
            if change.kind == SET:
                continue
            target = self.target(change.subject)
            with at(place_of(change.subject)):
                if change.kind == WITHOUT:
                    actions = changes.without(recording, actions, target)
                    continue
                target.check_computes(recording.actions)
            if change.kind == BALANCE:
                actions = changes.balanced(recording, actions, target)
            else:
                actions = changes.faster(actions, target, change.value)
        machine = changed(self.machine, {c.subject: c.value for c in wanted if c.kind == SET})
        machine = machine.replace(eager_limit=self.machine.eager_limit)
        return changes.on_machine(actions, self.machine, machine), machine

    def doubts(self, wanted: Sequence[Change]) -> list[str]:
        """Why the time after those changes is only an estimate. Each is a clause."""
        return [*self._of_order(), *self._of_machine(wanted), *self._of_trace()]

    def _of_order(self) -> Iterator[str]:
        actions = (action for own in self.recording.actions.values() for action in own)
        causes = {
            "takes whichever message comes first": self.recording.facts.has_wildcards,
            "polls": any(action.kind == "poll" for action in actions),
            "takes locks": bool(self.recording.unlocked_by),
        }
        if deeds := [deed for deed, is_done in causes.items() if is_done]:
            yield f"the program {' and '.join(deeds)}, and the replay keeps the recorded order"

    def _of_machine(self, wanted: Sequence[Change]) -> Iterator[str]:
        names = {each.subject.partition(".")[0] for each in wanted if each.kind == SET}
        for name in sorted(names & _RECORDED.keys()):
            yield f"the replay cannot change {_RECORDED[name]}, so {name} has no effect"
        has_collectives = any((event.tag or "").startswith("<") for event in self.trace.events)
        has_pipelines = any(each in str(self.machine.algorithms) for each in ("pipe", "binary"))
        has_pipelines |= self.machine.mpi_library == "open-mpi"
        cuts_otherwise = has_pipelines and not names.isdisjoint(("alpha", "t_c"))
        if has_collectives and (cuts_otherwise or not names.isdisjoint(_CHOOSE_ALGORITHMS)):
            yield "the replay keeps the recorded algorithms, where this machine may pick others"

    def _of_trace(self) -> Iterator[str]:
        if self.trace.noise:
            yield "the computing was measured, and its lines were sampled"
        if not self.trace.facts:
            lacks = "which receives were wildcards, when they were posted, or a line's callers"
            yield f"this trace is of an earlier version, which does not say {lacks}"
            if self.before_ps != self.trace.time_ps:
                yield "the replay does not give this older trace's own time, so it is the basis"
