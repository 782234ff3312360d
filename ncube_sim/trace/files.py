"""Saving and loading traces. The name's ending picks the format."""

import gzip
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from itertools import islice
from pathlib import Path

from ncube_sim.errors import InputError, InputWarning
from ncube_sim.outputs import replacing
from ncube_sim.trace import chrome, jsonl, paje
from ncube_sim.trace.events import Trace, trace_of

_WRITERS = {".jsonl": jsonl.lines, ".json": chrome.lines, ".paje": paje.lines}


def trace_writer(path: Path) -> Callable[[Trace], Iterator[str]]:
    """The format that a name asks for."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _WRITERS:
        raise InputError(
            "a trace's name must end in .jsonl, .json (Perfetto) or .paje (ViTE); the first two "
            "can have .gz after that",
            str(path),
        )
    return _WRITERS[suffix]


def save_trace(trace: Trace, path: str | os.PathLike[str]) -> None:
    """Write a trace to a file.

    Args:
        trace: A `Trace`, or a `Run`, `Result` or `ProgramError` that has one.
        path: The file. `.jsonl` can be loaded again, `.json` is for Perfetto, and `.paje` is for
            ViTE. A further `.gz` compresses the first two.
    """
    path = Path(path)
    lines, packed = trace_writer(path)(trace_of(trace)), path.suffix.lower() == ".gz"
    if path.name.lower().endswith(".paje.gz"):
        warnings.warn(
            f"{path}: pj_dump and ViTE cannot read a compressed trace; unpack it with gunzip "
            "first, or save it as .paje",
            InputWarning,
            stacklevel=2,
        )
    with (
        replacing(path) as scratch,
        scratch.open("wb") as raw,
        gzip.GzipFile("", "wb", 4, raw, mtime=0) if packed else nullcontext(raw) as stream,
    ):
        while batch := "".join(islice(lines, 10_000)):
            stream.write(batch.encode())


def load_trace(path: str | os.PathLike[str]) -> Trace:
    """Load a saved trace.

    Args:
        path: A `.jsonl` or `.jsonl.gz` file.

    Returns:
        The `Trace`.
    """
    return jsonl.read(Path(path))
