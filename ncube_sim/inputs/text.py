"""Opening a user's file: decompression, encodings and line ends, in one place."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from ncube_sim import limits
from ncube_sim.errors import InputError
from ncube_sim.inputs.values import format_size

_COMPRESSED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9]1AY)|(?P<xz>\xfd7zXZ)")
_OPENERS: dict[str | None, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
# For bytes that UTF-8 rejects. Latin-1 stands in for the five that the code page leaves out.
_WINDOWS_1252 = {
    0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """The content of a file, decompressed if it is gzip, bzip2 or xz."""
    try:
        with path.open("rb") as raw:
            return read_stream(raw if path.is_file() else _drained(raw, limit), path, limit)
    except OSError as error:
        raise unreadable(path, error) from None


def read_stream(raw: BinaryIO, path: Path, limit: int) -> bytes:
    """As `read_bytes`, from a stream that can seek."""
    try:
        packed = _COMPRESSED.match(raw.read(8))
        size = raw.seek(0, os.SEEK_END)
        raw.seek(0)
        if packed and size <= limit:
            raw = _OPENERS[packed.lastgroup](raw)
            size = _decompressed_size(raw, limit)
        if size > limit:
            raise too_large(path, limit)
        data = raw.read(size)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise unreadable(path, error) from None
    if data.startswith(b"version https://git-lfs"):
        message = "this is a Git LFS pointer, not the data; fetch the file with `git lfs pull`"
        raise InputError(message, f"{path}:1")
    return data


def too_large(path: Path, limit: int) -> InputError:
    """The error for a file past the limit, once unpacked."""
    return InputError(
        f"the file holds more than {format_size(limit)}, the limit; use a part of it", str(path)
    )


def unreadable(path: Path, error: Exception) -> InputError:
    """Why the system or a decompressor could not read `path`."""
    if isinstance(error, FileNotFoundError):
        return InputError("no such file", str(path))
    if isinstance(error, IsADirectoryError):
        return InputError("this is a folder, not a file", str(path))
    if isinstance(error, OSError) and error.strerror:
        return InputError(f"cannot be read: {error.strerror}", str(path))
    return InputError(f"the compressed file is cut short or damaged ({error})", str(path))


def _decompressed_size(stream: BinaryIO, limit: int) -> int:
    """Count the bytes without keeping them, and stop just past the limit."""
    size = 0
    while size <= limit and (piece := stream.read(2**22)):
        size += len(piece)
    stream.seek(0)
    return size


def _drained(pipe: BinaryIO, limit: int) -> BinaryIO:
    data = io.BytesIO()
    while data.tell() <= limit and (piece := pipe.read(2**22)):
        data.write(piece)
    data.seek(0)
    return data


def decode(
    data: bytes, path: Path, encoding: str | None = None, notes: list[str] | None = None
) -> str:
    """`data` as text with `\\n` line ends. A guessed code page is reported in `notes`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(stated or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'", str(path)) from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = data.count(b"\n", 0, start) + 1
        if stated:
            raise InputError(f"the text is not valid {stated}", f"{path}:{line}") from None
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
        if notes is not None:
            notes.append(
                f"line {line} is not UTF-8, so such bytes were read as Windows-1252; "
                "if names look wrong, give --encoding"
            )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        archive = data.startswith(b"PK") or data[257:262] == b"ustar"
        what = "an archive or a workbook; extract or export the data" if archive else "not text"
        raise InputError(f"this file is {what}", f"{path}:{line}")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 without a byte-order mark shows as a zero in every other byte."""
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) // 2 and even.count(0) < len(even) / 4:
        return "utf-16-le"
    if even.count(0) > len(even) // 2 and odd.count(0) < len(odd) / 4:
        return "utf-16-be"
    return None


def read_text(path: Path, limit: int = limits.FILE_BYTES) -> str:
    """A text file, however it was compressed and encoded. An empty one is an error."""
    text = decode(read_bytes(path, limit), path)
    if not text or text.isspace():
        raise InputError("the file is empty", f"{path}:1")
    return text


def numbered_lines(text: str, path: Path) -> Iterator[tuple[int, str]]:
    """Every line with its number, split a megabyte at a time so as not to copy a large file."""
    start, number = 0, 1
    while start < len(text):
        stop = text.find("\n", start + 2**20) + 1 or len(text)
        lines = text[start:stop].removesuffix("\n").split("\n")
        if len(lines[-1]) > limits.LINE_CHARACTERS:
            raise InputError(
                f"a line is past the limit of {limits.LINE_CHARACTERS:,} characters",
                f"{path}:{number + len(lines) - 1}",
            )
        yield from enumerate(lines, number)
        start, number = stop, number + len(lines)
