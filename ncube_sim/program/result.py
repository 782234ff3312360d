"""What one run of a program gave."""

from dataclasses import dataclass, field
from typing import Any

from ncube_sim.backends.runs import Run

BASELINE, OWN_RUN = "baseline", "p=1"  # what a speedup is against


@dataclass(frozen=True)
class Result:
    """A finished run. `verified` is None if the program has no verifier."""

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
