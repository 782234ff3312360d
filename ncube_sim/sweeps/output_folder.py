"""Writing into a folder without ever overwriting what someone else put there."""

import json
from collections.abc import Callable
from itertools import count
from pathlib import Path

from ncube_sim.outputs import replacing
from ncube_sim.program.loading import digest_files

RECORD = ".written.json"


class OutputFolder:
    """A folder, with a record of the hash of each file that was published in it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        try:
            self.written: dict[str, str] = dict(json.loads((path / RECORD).read_bytes())["files"])
        except (OSError, ValueError, LookupError, TypeError):  # then every file is someone else's
            self.written = {}

    def publish(self, name: str, write: Callable[[Path], object]) -> Path:
        """Write a file. One of that name that someone else wrote or changed is set aside."""
        target = self.path / name
        with replacing(target) as scratch:
            write(scratch)
            digest = digest_files((scratch,))
            if target.is_file() and digest_files((target,)) not in (digest, self.written.get(name)):
                spares = (target.with_stem(f"{target.stem}.kept-{i}") for i in count(1))
                spare = target.rename(next(each for each in spares if not each.exists()))
                self.notes.append(f"{target} was not as ncube-sim left it; it is now {spare.name}")
        self.written[name] = digest
        self._save_record()
        return target

    def _save_record(self) -> None:
        with replacing(self.path / RECORD) as scratch:
            scratch.write_text(json.dumps({"version": 1, "files": self.written}), encoding="utf-8")

    def clear(self) -> None:
        """Remove the published files that nobody has changed."""
        for name, digest in self.written.items():
            file = self.path / Path(name).name
            if file.is_file() and digest_files((file,)) == digest:
                file.unlink()
        if self.written:
            self.written = {}
            self._save_record()
