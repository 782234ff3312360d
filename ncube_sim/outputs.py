"""Writing files: all or nothing, and with a user's text kept as text."""

import codecs
import csv
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from math import isfinite
from pathlib import Path
from typing import Any

from ncube_sim.errors import InputError

SPELLED_OUT = "ncube-sim"  # an error handler for encodings

_SPELLINGS = {"µ": "u", "μ": "u", "α": "alpha", "×": "x", "±": "+-", "²": "^2", "³": "^3"}
_SPELLINGS |= {"·": "*", "…": "...", "≤": "<=", "≥": ">=", "á": "a", "−": "-", "–": "-", "─": "-"}
_SPELLINGS |= {"÷": "/"}
_FORMULA = re.compile(r"\s*[=@]|\s*[+-](?!\d*\.?\d+([eE][+-]?\d+)?$)|[\t\r]")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report a failure of the system to write `path` as an error that names it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", str(path)) from None


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before a long run, an output that cannot be written or that is also an input."""
    with writing(path):
        if path.is_dir():
            raise InputError("this is a folder; give the name of a file", str(path))
        if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
            raise InputError("this is also an input; write to another file", str(path))
        folder = next(each for each in path.absolute().parents if each.exists())
        if not folder.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
            raise InputError(f"cannot be written: {folder} is not a writable folder", str(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only if the block succeeds."""
    with writing(path):
        if path.exists() and not path.is_file():  # a device or a pipe
            yield path
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = path.resolve().with_name(f".writing-{path.name}")
        try:
            yield scratch
            scratch.replace(path.resolve())
        finally:
            with suppress(OSError):
                scratch.unlink()


def write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Write rows as UTF-8. Text that a spreadsheet would run as a formula gets a leading `'`."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([_cell(v) for v in row] for row in rows)


@contextmanager
def long_numbers() -> Iterator[None]:
    """Let the block write integers of any length, which Python refuses by default."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def without_guard(cell: str) -> str:
    """A cell of ours, without the apostrophe that keeps a spreadsheet from computing it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell[1:]) else cell


def printable(text: object) -> str:
    """`text` with its control characters spelled out, so that they cannot drive a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(each) or ascii(each)[1:-1] for each in lacking), error.end


codecs.register_error(SPELLED_OUT, _spell_out)


def for_console(text: object) -> str:
    """`printable` text as standard output will show it, so that its width is known."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, SPELLED_OUT).decode(encoding)


def plain(value: Any, keep_nan: bool = False) -> Any:
    """`value` in terms that JSON has, which lacks NaN and infinity. The rest becomes its `repr`."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if keep_nan or isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item, keep_nan) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset | range):
        return [plain(item, keep_nan) for item in value]
    return repr(value)
