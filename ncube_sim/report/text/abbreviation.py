"""A value of any size, in about a line."""

from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

_WIDTH, _MOST_BITS = 100, 300


def abbreviated(value: Any) -> str:
    """As much of it as fits. If anything is left out, its size follows."""
    if isinstance(value, str):
        return value if len(value) <= _WIDTH else f"{value[:_WIDTH]}... ({len(value):,} characters)"
    for items, depth in (16, 4), (8, 4), (4, 4), (3, 4), (2, 4), (1, 4), (1, 2), (1, 1):
        text, whole = _shown(value, items, depth)
        if len(text) <= _WIDTH - 15 * (not whole):
            break
    return text if whole else f"{text} {_size(value)}".rstrip()


def _shown(value: Any, items: int, depth: int) -> tuple[str, bool]:
    """The text, with so many items at each of so many levels, and whether that is all."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, int) and value.bit_length() > _MOST_BITS:
        return f"<a number of {value.bit_length():,} bits>", True
    if isinstance(value, str | bytes):
        return repr(value[:40]) + ("..." if len(value) > 40 else ""), len(value) <= 40
    if not _has_items(value):
        text = " ".join(repr(value).split())
        return text[:60] + ("..." if len(text) > 60 else ""), len(text) <= 60
    most, named = items if depth else 0, isinstance(value, Mapping)
    parts = [
        _shown(each, items, depth - 1) for each in islice(value.values() if named else value, most)
    ]
    texts = [text for text, _ in parts]
    if named:
        texts = [
            f"{_shown(key, items, 1)[0]}: {text}" for key, text in zip(value, texts, strict=False)
        ]
    inside = ", ".join(texts + (["..."] if len(value) > most else []))
    whole = len(value) <= most and all(each for _, each in parts)
    return f"{{{inside}}}" if named else f"[{inside}]", whole


def _has_items(value: Any) -> bool:
    plain = isinstance(value, Mapping | list | tuple | set | frozenset | range)
    return plain or type(value).__name__ == "ndarray"


def _size(value: Any) -> str:
    if type(value).__name__ == "ndarray" and value.ndim > 1:
        return f"({' × '.join(f'{side:,}' for side in value.shape)})"
    many = _has_items(value) and isinstance(value, Collection) and len(value) > 1
    return f"({len(value):,} items)" if many else ""
