"""Type signatures: the kinds of the items in a message, which the two ends must agree about."""

from functools import cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

_codes = count(1)


class Signature(NamedTuple):
    """`codes` has a number for each byte of one element. 0 stands for raw bytes, which fit all."""

    name: str
    codes: bytes

    @property
    def is_raw(self) -> bool:
        """Does it say nothing about the items?"""
        return not self.codes.strip(b"\0")

    def fits(self, other: "Signature", nbytes: int) -> bool:
        """Do the two agree about the first `nbytes` bytes of a message?"""
        if self.codes == other.codes:
            return True
        length = min(nbytes, len(self.codes) * len(other.codes))
        a, b = (np.resize(np.frombuffer(each.codes, np.uint8), length) for each in (self, other))
        return bool(np.all((a == b) | (a == 0) | (b == 0)))


RAW = Signature("bytes", b"\0")


@cache
def of_items(name: str, itemsize: int) -> Signature:
    """For items of one NumPy type. Those of one byte are taken to be raw bytes."""
    return RAW if itemsize == 1 else Signature(name, bytes([next(_codes)]))


def of_record(parts: list[tuple[Signature, int]]) -> Signature:
    """For a record whose parts have those signatures, and so many bytes."""
    names = ", ".join(each.name for each, _ in parts)
    codes = b"".join(each.codes * (nbytes // len(each.codes)) for each, nbytes in parts)
    return Signature(f"({names})", codes) if codes else RAW


@cache
def can_hold(array: np.dtype[Any], items: np.dtype[Any]) -> bool:
    """May an array be described as these items? Signs, and complex pairs of floats, do no harm."""
    if any(each.kind not in "iufc" or each.itemsize == 1 for each in (array, items)):
        return True
    kinds = [
        (each.kind in "iu", each.itemsize // (1 + (each.kind == "c"))) for each in (array, items)
    ]
    return kinds[0] == kinds[1]
