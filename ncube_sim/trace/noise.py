"""How much too long a measured computation may be, by chance. Noise never makes one shorter."""

from typing import NamedTuple

MEASURED_TAG = "measured"  # the `tag` of a span of computing whose time was measured
ONE_MEASUREMENT_FACTOR = 2.5


class Noise(NamedTuple):
    """What a rank computes at one line may take `factor` times too long, and `pause_ps` more."""

    factor: float
    pause_ps: int
    advice: str  # how to get a surer answer

    def most_ps(self, measured_ps: float) -> int:
        """The largest part of a measured time that could be noise."""
        return round(measured_ps - max(0, measured_ps - self.pause_ps) / self.factor)
