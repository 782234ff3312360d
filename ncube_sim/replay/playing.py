"""Carrying out recorded actions as an ordinary program, on the one simulator.

Each message has a tag of its own, so each receive takes the message that it took in the recording.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from ncube_sim.backends.runs import Controls
from ncube_sim.backends.simulated.processor import Processor
from ncube_sim.backends.simulated.simulation import execute
from ncube_sim.errors import Deadlock, InputError
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.messaging.endpoint import UNAWAITED, Posted
from ncube_sim.node.messaging.messages import HOST, Long, Message, Remote, Scaled, Synchronous
from ncube_sim.node.node import Node, core_of
from ncube_sim.replay.recording import Action, Actions, Recording, is_access
from ncube_sim.trace.events import HOST_NUMBER, Event, MessageFacts, Trace
from ncube_sim.trace.noise import MEASURED_TAG


class _Tag(NamedTuple):
    text: str | None
    number: int | None

    def __str__(self) -> str:
        return self.text or ""


def time_of(recording: Recording, actions: Actions, machine: Machine) -> int:
    """The picoseconds that those actions take on the machine."""
    replay = _Replay(recording, actions)
    replay.run(machine, trace=False)
    return replay.end_ps


def trace_of(recording: Recording, actions: Actions, machine: Machine) -> Trace:
    """Their trace, with the lines of the recording."""
    replay, old = _Replay(recording, actions), recording.facts
    new = replay.run(machine, trace=True)
    assert new is not None
    assert new.facts is not None
    numbers = {message.trace_fields[2]: number for number, message in replay.messages.items()}
    calls = [-1] * len(new.facts.calls)
    for own, number in numbers.items():
        calls[own] = old.calls[number] if number < len(old.calls) else -1
        if (line := replay.send_lines[number]) is not None:
            replay.lines.of_sends[own] = line
        if (line := replay.receive_lines.get(number)) is not None:
            replay.lines.of_receives[own] = line
    facts = recording.trace.facts and MessageFacts(calls, new.facts.factors, old.has_wildcards)
    return replace(new, lines=replay.lines, facts=facts, noise=recording.trace.noise)


class _Replay:
    def __init__(self, recording: Recording, actions: Actions) -> None:
        self.recording, self.actions, self.end_ps = recording, actions, 0
        self.lines = recording.lines.without_times()
        # Only a traced replay fills these three. They are by the messages' recorded numbers.
        self.messages: dict[Any, Message] = {}
        self.send_lines: dict[Any, int | None] = {}
        self.receive_lines: dict[Any, int | None] = {}
        self.unlocks: set[int | None] = {None}  # those that have arrived
        self.held: dict[int | None, list[Remote]] = {}  # requests of locks, by the unlock they need

    def run(self, machine: Machine, trace: bool) -> Trace | None:
        old = self.recording.trace
        controls = Controls(trace, compute="none", as_mpi=bool(self.recording.long))
        try:
            host = self.main if old.has_host else None
            return execute(self.main, old.p, machine, None, host, controls).trace
        except Deadlock:
            raise InputError("this trace cannot be replayed: its messages do not add up") from None

    async def main(self, node: Node) -> None:
        core: Any = core_of(node)
        rank = _Rank(self, core)
        for action in self.actions[+core.rank]:
            if core.recorder:
                rank.note(action)
            await rank.carry_out(action)
        self.end_ps = max(self.end_ps, core.clock_ps())

    def serve(self, message: Remote) -> list[Remote]:
        """A window answers at once, but it grants its locks in the recorded order."""
        number = message.payload
        if (unlock := self.recording.unlocked_by.get(number)) not in self.unlocks:
            self.held.setdefault(unlock, []).append(message)
            return []
        self.unlocks.add(number)
        return [message, *self.held.pop(number, ())]


class _Rank:
    """One processor's requests. A message's are under its recorded number."""

    def __init__(self, replay: _Replay, core: Processor) -> None:
        self.replay, self.recording, self.core = replay, replay.recording, core
        self.receives: dict[int | None, Posted] = {}
        self.sends: dict[int | None, Posted] = {}
        core.services = {_WINDOW: replay.serve}

    def note(self, action: Action) -> None:
        """Tell the new trace where the program is."""
        core, event = self.core, action.event
        assert core.recorder is not None
        core.phases.current = event.phase
        core.recorder.is_measured = action.kind == "compute" and event.tag == MEASURED_TAG
        if action.line is not None:
            self.replay.lines.mark(+core.rank, core.clock_ps(), action.line)
        if action.kind in ("send", "recv"):
            lines = self.replay.send_lines if action.kind == "send" else self.replay.receive_lines
            lines[event.message] = action.line

    async def carry_out(self, action: Action) -> None:
        core, kind, event = self.core, action.kind, action.event
        if kind == "compute":
            await core.spend(action.length_ps, event.operations)
        elif kind == "send":
            await self._send(event)
        elif kind == "poll":
            await core.poll()
        elif kind == "post":
            if event.message not in self.receives:
                self.receives[event.message] = core.post(*_pattern(event))
        elif kind == "done":
            await core.collect(self.sends.pop(event.message))
        elif request := self._request_for(event):
            await (core.collect(request) if kind == "recv" else core.first_ready([request]))
        elif kind == "recv":
            await core.receive(*_pattern(event))
        else:
            await core.look(*_pattern(event), wait=True)

    def _request_for(self, event: Event) -> Posted | None:
        number = self.recording.answered.get(event.message, event.message)
        if event.message in self.receives:
            return self.receives[event.message]
        return self.sends.get(number)

    async def _send(self, event: Event) -> None:
        recording, core, number = self.recording, self.core, event.message
        dest, tag = _pattern(event)
        factor, receipt = recording.facts.factors.get(number or 0), recording.receipts.get(number)
        kind: Any = Scaled if factor else Message
        if number in recording.long:
            kind = Long
        elif receipt:
            kind, tag = (Remote, _WINDOW) if is_access(event) else (Synchronous, tag)
        message = kind(core.rank, dest, tag, number, event.nbytes)
        if core.recorder:
            self.replay.messages[number] = message
        if factor:
            message.factor = factor
        if kind is Remote and receipt:
            message.answer = bytes(receipt.nbytes or 0)
        if receipt:
            self.sends[number] = await core.send_synchronously(message, str(receipt.tag)[1:-1])
        elif kind is Long:
            name = "ssend" if number in recording.awaited else UNAWAITED
            self.sends[number] = await core.send_synchronously(message, name)
        elif pause := core.transmit(message):
            await pause


_WINDOW: Any = _Tag("<window>", None)


def _pattern(event: Event) -> tuple[Any, Any]:
    """The other end of the event's message, and that message's own tag."""
    return HOST if event.peer == HOST_NUMBER else event.peer, _Tag(event.tag, event.message)
