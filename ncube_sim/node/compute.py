"""The ways in which a run can charge its programs' computing."""

from enum import StrEnum


class Compute(StrEnum):
    """Whether a run measures its programs' CPU time."""

    MEASURED = "measured"
    NONE = "none"
