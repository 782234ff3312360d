"""What one run of a program gave."""

from dataclasses import dataclass, field
from typing import Any

from ncube_sim.backends.runs import Run, printed_in
from ncube_sim.display import Displayed
from ncube_sim.inputs.values import format_time
from ncube_sim.machine.parameters import Machine

BASELINE, OWN_RUN = "baseline", "p=1"  # what a speedup is against


@dataclass(frozen=True)
class Result(Displayed):
    """What `run_program` gives: one run with its input, its answer and its speedup.

    Attributes:
        program: The program's name.
        n: The size of the input.
        p: The number of ranks.
        seed: The seed.
        options: The value of each option.
        run: The `Run`, with each rank's value, the warnings and the trace.
        data: The input. For a graph, `data.names[v]` is your name for vertex v.
        answer: The answer.
        summary: The answer in brief, as `--json` prints it.
        verified: True, or None if the program has no verifier.
        sequential_time: The seconds that the reference run took.
        speedup_against: "baseline", or "p=1" for a program that has none.
        no_speedup_because: The reason, if there is no speedup.
        title: A line that names the run.
        machine: The `Machine`.
        tried: For each option that was "best", the values that were tried.
        fails_on: The name of a hard input on which `ncube-sim run` has seen the program fail.
    """

    program: str
    n: int | None
    p: int
    seed: int
    options: dict[str, Any]  # as run, with "best" replaced by the value found
    run: Run = field(repr=False)
    data: Any = field(repr=False)
    answer: Any = field(repr=False)
    summary: Any
    verified: bool | None
    sequential_time: float | None = None
    speedup_against: str | None = None  # "baseline", or "p=1" for the program's own one-node run
    title: str = field(default="", compare=False)  # the settings that applied, in a line
    machine: Machine | None = field(default=None, compare=False)  # None on real processes
    has_answer: bool = True  # a script has none
    no_speedup_because: str | None = None  # how the reference run failed, if it did
    tried: dict[str, list[Any]] = field(default_factory=dict, compare=False)
    fails_on: str | None = None

    def __repr__(self) -> str:
        figures = [format_time(self.time)]
        if self.speedup:
            figures.append(f"speedup {self.speedup:.2f}")
        if self.verified:
            figures.append("verified")
        return f"<Result of {self.title or self.program}: {', '.join(figures)}>"

    @property
    def output(self) -> str:
        """All that the nodes printed to standard output. Only `run_program` keeps it."""
        return "".join(text for _, text in printed_in(self.run))

    def output_of(self, rank: int) -> str:
        """Give what one rank printed to standard output.

        Args:
            rank: The rank's number.

        Returns:
            The text.
        """
        return "".join(text for own, text in printed_in(self.run) if own == rank)

    @property
    def time(self) -> float:
        """Simulated seconds."""
        return self.run.time

    @property
    def speedup(self) -> float | None:
        """t_0 / t_p, if both are known and above zero."""
        return self.sequential_time / self.time if self.sequential_time and self.time else None

    @property
    def efficiency(self) -> float | None:
        """Speedup / p."""
        return self.speedup and self.speedup / self.p
