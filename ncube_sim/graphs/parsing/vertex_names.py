"""Names for vertices that a file declares by number or by id."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any


class Numbered(Sequence[Any]):
    """1 to n, but for those with a label. No list is made, since a header can claim any n.

    With `left`, the first so many are L1, L2, ... and the rest R1, R2, ...
    """

    def __init__(self, n: int, labels: Mapping[int, str], left: int | None = None) -> None:
        self.numbers, self.labels, self.left = range(n), labels, left

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in self.numbers[index]]
        number = self.numbers[index]
        if self.left is None:
            return self.labels.get(number, number + 1)
        return f"L{number + 1}" if number < self.left else f"R{number - self.left + 1}"


def distinct(labels: Sequence[str], ids: Sequence[object], notes: list[str]) -> list[str]:
    """Vertices that share a label stay apart, and get their id after it."""
    uses = Counter(labels)
    if len(uses) < len(labels):
        notes.append("some vertices share a label; those names have their id added in brackets")
    return [
        f"{name} [{id}]" if uses[name] > 1 else name for name, id in zip(labels, ids, strict=True)
    ]
