"""Reading a file out of a zip or tar archive. Nothing is unpacked onto the disk."""

import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from ncube_sim import limits
from ncube_sim.errors import InputError
from ncube_sim.inputs.text import read_stream, too_large

_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)


def is_archive(data: bytes) -> bool:
    """Is this the content of a zip or tar file?"""
    return data.startswith((b"PK\3\4", b"PK\5\6")) or data[257:262] == b"ustar"


def extract(
    data: bytes, path: Path, choose: Callable[[list[str]], str], limit: int = limits.FILE_BYTES
) -> tuple[str, bytes]:
    """The name and content of the file that `choose` picks among the archive's."""
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as zipped:
                name = choose([each.filename for each in zipped.infolist() if not each.is_dir()])
                if zipped.getinfo(name).flag_bits & 1:
                    raise RuntimeError("it needs a password")
                size, stream = zipped.getinfo(name).file_size, zipped.open(name)
        else:
            tarred = tarfile.TarFile(fileobj=io.BytesIO(data))
            files = {each.name: each for each in tarred if each.isfile()}
            name = choose(list(files))
            size, stream = files[name].size, tarred.extractfile(files[name]) or io.BytesIO()
        if size > limit:
            raise too_large(path / name.lstrip("/"), limit)
        content = stream.read(size + 1)
    except _DAMAGE as error:
        raise InputError(f"the archive is cut short or damaged ({error})", str(path)) from None
    except (RuntimeError, NotImplementedError) as error:  # a password, or a rare compression
        raise InputError(f"the archive cannot be read ({error}); unpack it", str(path)) from None
    return name, read_stream(io.BytesIO(content), path / name.lstrip("/"), limit)
