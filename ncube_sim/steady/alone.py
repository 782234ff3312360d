"""Running one rank alone. It receives what its tape holds, and what it sends is dropped."""

import gc
from collections import deque
from collections.abc import Awaitable, Sequence
from typing import Any, NoReturn

from ncube_sim.backends.runs import Halt, Main
from ncube_sim.errors import ProgramError
from ncube_sim.node.collectives.agreement import Call, Claim
from ncube_sim.node.core import Core, RunContext
from ncube_sim.node.counting import Counts
from ncube_sim.node.messaging.endpoint import DONE, Waiter
from ncube_sim.node.messaging.messages import AnyTag, Collective, Message
from ncube_sim.node.node import Node
from ncube_sim.process.process import Processes
from ncube_sim.steady.stretches import Position
from ncube_sim.steady.tape import Player, Tape
from ncube_sim.trace.events import PICOSECONDS

_OTHER_WAY = "goes another way than in the first run"


class AloneCore(Core):
    """It never waits: the messages of a step are delivered when that step begins."""

    def __init__(self, rank: int, run: RunContext, tape: Tape) -> None:
        super().__init__(rank, run)
        self.position = Position(self)
        self._tape, self._player = tape, Player(tape)
        self._sizes: deque[int | None] = deque()
        self._step = self._now_ps = 0

    def run_to_end(self, main: Main, processes: Processes) -> str | None:
        """Run the rank, and free its memory. If it has stopped before its end, return why."""
        processes.running = self.rank
        try:
            main(Node(self)).send(None)
        except StopIteration:
            return None
        except Halt as halt:
            return str(halt.error)
        except (Exception, SystemExit) as error:
            return f"rank {self.rank} fails when it runs alone ({type(error).__name__}: {error})"
        finally:
            processes.end(self.rank)
            self.call_stack = None
            gc.collect()
        raise AssertionError("a rank that is alone is never suspended")

    def _stop(self, cause: str) -> NoReturn:
        raise Halt(ProgramError(f"rank {self.rank} {cause}"))

    def charge_measured(self) -> Awaitable[None]:
        pause = super().charge_measured()
        self._step += 1
        if self._step > self._tape.steps:
            self._stop(self._tape.cut_because or _OTHER_WAY)
        for entry in self._player.entries_of(self._step):
            if type(entry) is tuple:
                self.deliver(self._message(*entry))
            else:
                self._sizes.append(entry)
        return pause

    def _message(self, kind: Any, receipt: Any, source: int, *parts: Any) -> Message:
        message: Any = (kind or Message)(source, self.rank, *parts)
        if receipt:
            message.receipt = receipt
        return message  # type: ignore[no-any-return]

    def common_size(self, tag: Collective, own: int | None) -> int | None:
        return self._sizes.popleft() if self._sizes else self._stop(_OTHER_WAY)

    def block(self, source: int | None, tag: AnyTag | None, waiter: Waiter) -> NoReturn:
        self._stop(_OTHER_WAY)

    def accept(self, message: Message) -> None:
        self.position.take(message)

    def clock_ps(self) -> int:
        return self._now_ps

    def spend(
        self, duration_ps: int, counts: Counts | None = None, instructions: float = 0
    ) -> Awaitable[None]:
        self._now_ps += duration_ps
        return DONE

    def poll(self) -> Awaitable[None]:
        return self.spend(round(self.machine.t_poll * PICOSECONDS))

    def transmit(self, message: Message) -> None:
        """Nobody receives it."""

    def acknowledge(self, message: Message) -> None:
        """Nobody waits for it."""

    def unblock(self, cause: Message | None) -> None:
        """It never blocks."""

    def announce(self, call: Call, claims: Sequence[Claim]) -> None:
        """There is no other rank to disagree with."""
