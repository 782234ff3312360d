"""Parsers for single values. Each takes text as typed, or the Python value itself."""

import math
import operator
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

from ncube_sim import limits
from ncube_sim.errors import InputError, unknown

_NUMBER = r"[+-]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*([^\d\s.,]*)", re.ASCII)
_MICRO = dict.fromkeys(("us", "µs", "μs", "usec"), "1e-6")
_SECONDS = {"": "1", "s": "1", "sec": "1", "ms": "1e-3", "ns": "1e-9", "ps": "1e-12", **_MICRO}
_BYTES = {"": "1", "b": "1"} | {
    prefix + unit: str(base**power)
    for power, prefix in enumerate("kmgt", start=1)
    for unit, base in (("b", 1000), ("ib", 1024))
}
DECIMAL_COMMA = "has a decimal comma or a thousands separator; write numbers as 0.5 and 1000"


def _quantity(value: Any, name: str, units: dict[str, str], example: str) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        amount = float(value)
    else:
        text = " ".join(value.split()) if isinstance(value, str) else ""
        match = _QUANTITY.fullmatch(text)
        if re.search(r"\d,\d", text):
            raise InputError(f"{name} = {text} {DECIMAL_COMMA}")
        if not match or match[2].lower() not in units:
            raise InputError(f"{name} must be {example}, not {shown(value)}")
        amount = float(Decimal(match[1]) * Decimal(units[match[2].lower()]))
    if not math.isfinite(amount):
        raise InputError(f"{name} must be finite, not {value}")
    return amount


def shown(value: object) -> str:
    """A value as an error message quotes it."""
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    if value is None or (isinstance(value, str) and not value):
        return "nothing"
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def number(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A real number from `low` to `high`."""
    amount = _quantity(value, name, {"": "1", "%": "0.01"}, "a number")
    if not low <= amount <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {span}, not {value}")
    return amount


def positive(value: Any, name: str) -> float:
    """A real number above zero."""
    amount = number(value, name)
    if amount <= 0:
        raise InputError(f"{name} must be above 0, not {value}")
    return amount


def integer(value: Any, name: str, low: int | None = None, high: int | None = None) -> int:
    """A whole number in base ten: `010` is ten, and `1e6` a million."""
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?[0-9]{1,40}\s*", value):
        whole = int(value)
    elif hasattr(value, "__index__") and not isinstance(value, bool):
        whole = operator.index(value)
    else:
        amount = _quantity(value, name, {"": "1"}, "a whole number")
        if not amount.is_integer() or re.fullmatch(r"[1-9]\d{0,2}\.000", str(value)):
            raise InputError(f"{name} must be a whole number, not {value}")
        whole = int(amount)
    if low is not None and whole < low:
        raise InputError(f"{name} must be at least {low}, not {whole}")
    if high is not None and whole > high:
        raise InputError(f"{name} = {whole:,} is past the limit of {high:,}")
    return whole


def seconds(value: Any, name: str) -> float:
    """A time that is not negative: `500us`, `0.5 ms`, or a number of seconds."""
    amount = _quantity(value, name, _SECONDS, "a time such as 500us, 0.5ms or 5e-4")
    if not 0 <= amount <= 1e15:
        raise InputError(f"{name} must be a time from 0 to 1e15 s, not {value}")
    return amount


def size(value: Any, name: str) -> int:
    """A number of bytes: `512KiB` (times 1024) or `512kB` (times 1000)."""
    amount = _quantity(value, name, _BYTES, "a size such as 512KiB, 8MB or 4096")
    if amount < 1:
        raise InputError(f"{name} must be at least one byte, not {value}")
    return round(amount)


def boolean(value: Any, name: str) -> bool:
    """True or false, in any of the usual spellings."""
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f"{name} must be true or false, not {shown(value)}")
    return word in ("true", "yes", "on", "1")


def text(value: Any, name: str) -> str:
    """Text that is not empty."""
    if not isinstance(value, str) or not value:
        raise InputError(f"{name} must be text, not {shown(value)}")
    return str(value)


def choice(value: Any, name: str, choices: Iterable[str]) -> str:
    """One of `choices`."""
    choices = list(choices)
    if text(value, name) not in choices:
        raise InputError(unknown(name, value, choices))
    return str(value)


def node_count(value: Any, name: str = "p") -> int:
    """A number of nodes."""
    p = integer(value, name, low=1)
    if p > limits.NODES:
        raise InputError(
            f"{name} = {p:,} is past the limit of {limits.NODES:,} nodes; simulate a smaller "
            "machine and extrapolate with `ncube-sim isoefficiency`"
        )
    return p


def format_time(amount: float) -> str:
    """Seconds, to four figures, in the unit that suits them."""
    for unit, scale in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9), ("ps", 1e-12)):
        if abs(amount) >= scale * 0.99995:
            scaled = amount / scale
            return f"{scaled:,.0f} {unit}" if scaled >= 1000 else f"{scaled:.4g} {unit}"
    return "0 s"


def format_size(nbytes: float) -> str:
    """Bytes, to four figures, in the unit that suits them."""
    for unit, scale in (("GiB", 2**30), ("MiB", 2**20), ("KiB", 2**10)):
        if nbytes >= scale:
            return f"{nbytes / scale:.4g} {unit}"
    return f"{nbytes:.0f} B"
