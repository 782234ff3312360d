"""Names for vertices that a file declares by number or by id."""

import re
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

    def told_apart(self, notes: list[str]) -> "Numbered":
        """The same names, made distinct. A vertex without a label is named by its number."""
        labels = dict(self.labels)
        for label in self.labels.values():
            if re.fullmatch(r"[1-9][0-9]{0,17}", label) and int(label) <= len(self):
                labels.setdefault(int(label) - 1, label)
        unique = distinct(list(labels.values()), [vertex + 1 for vertex in labels], notes)
        return Numbered(len(self), dict(zip(labels, unique, strict=True)))


def distinct(labels: Sequence[str], ids: Sequence[object], notes: list[str]) -> list[str]:
    """Vertices that share a label stay apart, and get their id after it."""
    names, uses = list(labels), Counter(labels)
    if len(uses) < len(names):
        notes.append("some vertices share a label; those names have their id added in brackets")
    while len(uses) < len(names):  # a label may itself look like such a name
        pairs = zip(names, ids, strict=True)
        names = [f"{name} [{id}]" if uses[name] > 1 else name for name, id in pairs]
        uses = Counter(names)
    return names
