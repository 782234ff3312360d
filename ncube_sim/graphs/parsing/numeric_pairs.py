"""A quick way through the commonest large edge list: two small whole numbers on every line."""

import re

import numpy as np

from ncube_sim.graphs.parsing.columns import WHITE_SPACE
from ncube_sim.graphs.parsing.source import Source

_ID = "(?:0|[1-9][0-9]{0,8}+)"  # no leading zero, since 7 and 07 are different names
_CHUNK = 2**20


def collect(source: Source, first_line: int, mark: str) -> list[str] | None:
    """Fill `source.ends` and give the names; or None, if any line needs the general reader."""
    text, start, ids = source.text, 0, []
    for _ in range(first_line - 1):
        start = text.index("\n", start) + 1
    gap = "[ \t]++" if mark == WHITE_SPACE else re.escape(mark)
    lines = re.compile(rf"(?:{_ID}{gap}{_ID} *+(?:\n++|\Z))++\n*+")
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        chunk, start = text[start:end].lstrip("\n"), end
        if chunk and not lines.fullmatch(chunk):
            return None
        ids.append(np.array(chunk.replace(mark, " ").split(), np.int32))
    largest = max(int(each.max(initial=0)) for each in ids)
    if largest <= 4 * sum(map(len, ids)):
        used = np.zeros(largest + 1, bool)
        for each in ids:
            used[each] = True
        names, number_of = np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1).take
    else:
        names = np.unique(np.concatenate(ids))
        number_of = names.searchsorted  # type: ignore[assignment]
    for each in ids:
        source.ends.frombytes(number_of(each).astype(np.int32).tobytes())
    return list(map(str, names.tolist()))
