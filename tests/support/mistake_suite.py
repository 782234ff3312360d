"""The suite of MPI mistakes in tests/check/mistakes/. It is ours, and is model-labelled.

Each file there is a class of mistakes. A case begins with `## name: kind`, where the kind is what
`check` should report, or `missed`. In its code, `«a¦b»` is `a` in the faulty script and `b` in the
mended twin. Every script runs on three ranks, after `START`.
"""

import re
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parents[1] / "check" / "mistakes"
RANKS = 3
START = """\
import os
import numpy as np
from mpi4py import MPI
comm = MPI.COMM_WORLD
rank, right, left = comm.rank, (comm.rank + 1) % 3, (comm.rank - 1) % 3
a, b, whole = np.full(4, rank + 1.0), np.zeros(4), np.zeros(12)
"""
_CHOICE = re.compile(r"«(.*?)¦(.*?)»", re.DOTALL)


class Case(NamedTuple):
    group: str
    name: str
    kind: str
    faulty: str
    mended: str


def cases():
    for file in sorted(FOLDER.glob("*.txt")):
        for text in re.split(r"(?m)^## ", file.read_text("utf-8"))[1:]:
            title, _, code = text.partition("\n")
            code = code if code.startswith("import") else START + code
            yield Case(
                file.stem, *title.split(": "), *(_CHOICE.sub(rf"\{i}", code) for i in (1, 2))
            )
