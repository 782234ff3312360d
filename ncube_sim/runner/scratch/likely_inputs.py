"""The files and folders that a program is likely to use.

They are copied before an extra run starts, since a compiled library opens its files unheard.
"""

import ast
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

_LONGEST_NAME = 200


def likely_inputs(sources: Iterable[str], arguments: Iterable[object]) -> Iterator[str]:
    """The folders of a program's files, and each relative path in their text or in the arguments.

    A path is looked for in the working folder and in those folders. If it does not exist, its
    folder is taken, so that `f"../data/part{rank}.h5"` stands for `../data`.
    """
    names = [word for each in arguments for word in re.split(r"[\s=,'\"]+", str(each))]
    folders = []
    for file in sources:
        with suppress(OSError):
            names += _texts_in(Path(file).read_bytes())
            folders.append(os.path.dirname(os.path.abspath(file)))
    yield from folders
    relative = [name for name in dict.fromkeys(names) if name and not os.path.isabs(name)]
    for folder in dict.fromkeys([os.getcwd(), *folders]):
        for name in relative:
            paths = (os.path.join(folder, each) for each in (name, os.path.dirname(name)))
            if found := next(filter(os.path.exists, paths), None):
                yield os.path.normpath(found)


@lru_cache(256)
def _texts_in(source: bytes) -> list[str]:
    try:
        nodes = ast.walk(ast.parse(source))
    except (SyntaxError, ValueError):  # running it will say so
        return []
    texts = (each.value for each in nodes if isinstance(each, ast.Constant))
    return [each for each in texts if isinstance(each, str) and len(each) <= _LONGEST_NAME]
