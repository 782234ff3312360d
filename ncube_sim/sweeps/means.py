"""The means of the runs of one setting, and how two settings compare on the same inputs."""

import math
from typing import Any, NamedTuple

from ncube_sim.sweeps.columns import Row, printed_columns
from ncube_sim.sweeps.quantities import PROBLEM, QUANTITIES, RELATIVE_TO

_WITH_INTERVAL = {each.column for each in QUANTITIES if each.has_interval}


class Mean:
    """A running mean and variance (Welford's method)."""

    def __init__(self) -> None:
        self.count, self.mean, self.squares = 0, 0.0, 0.0

    def add(self, value: float) -> None:
        """Include one more value."""
        self.count += 1
        step = value - self.mean
        self.mean += step / self.count
        self.squares += step * (value - self.mean)

    def interval(self) -> float | None:
        """Half the width of the 95% confidence interval of the mean (Student's t)."""
        if self.count < 2:
            return None
        from scipy.special import stdtrit

        error = math.sqrt(max(0.0, self.squares) / (self.count - 1) / self.count)
        return float(stdtrit(self.count - 1, 0.975)) * error


class Means(dict[str, Any]):
    """A row of the summary. It also keeps each seed's time, which is no column."""

    def __init__(self, row: Row, times: dict[Any, float]) -> None:
        super().__init__(row)
        self.times = times


class Group:
    """The runs of one setting."""

    def __init__(self, setting: Row, header: list[str]) -> None:
        self.setting = setting
        averaged = [each.column for each in QUANTITIES if each.has_mean and each.column in header]
        self.means = {column: Mean() for column in (*averaged, *printed_columns(setting))}
        self.choices: dict[str, dict[Any, int]] = {c: {} for c in header if c.startswith("best.")}
        self.runs = self.failed = self.verified = 0
        labels = [column for column in (PROBLEM, RELATIVE_TO) if column in header]
        self.first: Row = dict.fromkeys(("speedup_against", "warning", "error", *labels))
        self.times: dict[Any, float] = {}

    def add(self, row: Row) -> None:
        """Include one more run."""
        self.runs += 1
        self.failed += bool(row.get("error"))
        self.verified += row.get("verified") is True
        for column, mean in self.means.items():
            if isinstance(row.get(column), int | float):
                mean.add(row[column])
        for column, tally in self.choices.items():
            tally[row[column]] = tally.get(row[column], 0) + 1
        for column, value in self.first.items():
            self.first[column] = value or row.get(column)
        if row["time_s"]:
            self.times[row["seed"] if row["seed"] is not None else -self.runs] = row["time_s"]

    def row(self) -> Means:
        """Its row of the summary."""
        row = {**self.setting, "runs": self.runs, "verified": self.verified, "failed": self.failed}
        for column, mean in self.means.items():
            row[column] = mean.mean if mean.count else None
            if column in _WITH_INTERVAL:
                row[f"{column}_ci95"] = mean.interval()
        commonest = {column: max(t, key=t.__getitem__) for column, t in self.choices.items()}
        return Means(row | commonest | self.first, self.times)


class Lead(NamedTuple):
    """How much longer another setting takes, as a part of this one's time."""

    share: float
    low: float | None  # the 95% interval, if there are several inputs
    high: float | None
    is_sure: bool  # could neither the choice of inputs nor measured times explain it?

    @property
    def is_tie(self) -> bool:
        """Do the two take the same time, on every input?"""
        return all(abs(each or 0) < 1e-9 for each in (self.share, self.low, self.high))


def lead_of(row: Row, other: Row) -> Lead:
    """Compare the two input by input. That takes out how much the inputs themselves differ."""
    own, theirs = getattr(row, "times", {}), getattr(other, "times", {})
    pairs = [(time, theirs[seed]) for seed, time in own.items() if seed in theirs]
    if not (row["time_s"] and other["time_s"]):
        return Lead(math.inf if other["time_s"] else 0, None, None, bool(other["time_s"]))
    logarithm = Mean()
    for time, other_time in pairs or [(row["time_s"], other["time_s"])]:
        logarithm.add(math.log(other_time / time))
    share, spread = math.expm1(logarithm.mean), logarithm.interval()
    low, high = (math.expm1(logarithm.mean + sign * (spread or 0)) for sign in (-1, 1))
    is_sure = low > 1e-9 and share * row["time_s"] > (other.get("noise_s") or 0)
    return Lead(share, None, None, is_sure) if spread is None else Lead(share, low, high, is_sure)
