"""Parsers for the values that a sweep ranges over: `256,512`, `2..64`, or a list."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from ncube_sim.errors import InputError, at
from ncube_sim.inputs import values
from ncube_sim.inputs.yamlfile import place_of

Item = TypeVar("Item")

# `0,5ms` or `0,05` or `1,024`: as two values of a list, they would be a silent misread.
_SPLIT_NUMBER = re.compile(r"(?:^|[\s,])\d+,(?:\d+\s*[a-zA-Zµμ%]|0\d)")


def series(value: Any, name: str, parse: Callable[[Any], Item]) -> tuple[Item, ...]:
    """Every value that `value` names, parsed, in order and without repeats."""
    with at(place_of(value)):
        found: list[Item] = []
        for item in _items(value, name):
            with at(place_of(item)):
                found.extend(parse(each) for each in _expand(item, name))
        if not found:
            raise InputError(f"{name} has no values")
        is_pair = isinstance(value, str) and re.fullmatch(r"\d+,\d+", value)
        if is_pair and isinstance(found[0], float):
            listed = ", ".join(value.split(","))
            raise InputError(
                f"{name} = {value} {values.DECIMAL_COMMA}; for two values, write '{listed}'"
            )
        return tuple({repr(each): each for each in found}.values())


def _items(value: Any, name: str) -> list[Any]:
    if isinstance(value, str):
        if _SPLIT_NUMBER.search(value):
            raise InputError(
                f"{name} = {value} {values.DECIMAL_COMMA}, and give each value of a list its unit"
            )
        if re.fullmatch(r"\d{1,3},\d{3}", value) and int(value.replace(",", "")).bit_count() == 1:
            one, two = value.replace(",", ""), value.replace(",", ", ")
            raise InputError(f"{name} = {value} could be one number or two; write {one} or '{two}'")
        return [piece.strip() for piece in value.split(",") if piece.strip()]
    if isinstance(value, Iterable) and not isinstance(value, Mapping):
        return list(value)
    return [value]


def _expand(item: Any, name: str) -> list[Any]:
    """`2..64` is 2, 4, ..., 64: doubling from the first number up to the second."""
    if not isinstance(item, str):
        return [item]
    if match := re.fullmatch(r"(\d+)\s*[:–-]\s*(\d+)", item):
        raise InputError(f"{name} = {item} is not a range; write {match[1]}..{match[2]}")
    match = re.fullmatch(r"(\d+)\s*\.\.\s*(\d+)", item)
    if not match:
        return [item]
    low, high = (values.integer(end, name, low=1) for end in match.groups())
    if low > high:
        raise InputError(f"{name} = {item} runs backwards; write {high}..{low}")
    doubled = [low << step for step in range((high // low).bit_length())]
    if doubled[-1] != high:
        raise InputError(
            f"{name} = {item} doubles from {low} and misses {high}; end the range at "
            f"{doubled[-1]} or {2 * doubled[-1]}, or list the values"
        )
    return [str(each) for each in doubled]
