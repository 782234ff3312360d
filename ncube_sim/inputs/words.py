"""Splitting a command line into words, and writing one that the user's shell takes."""

import os
import re
import shlex
import subprocess
from collections.abc import Iterable

IS_WINDOWS = os.name == "nt"

_NOT_SPECIAL = r"\w.{"  # a backslash before one of these is part of a path


def split_words(text: str) -> list[str]:
    """Quotes keep spaces in a word. It raises ValueError if one is not closed.

    A backslash takes the meaning from a space, a quote or another special sign, as in a Unix
    shell. On Windows it never does, since it separates folders there.
    """
    escape = "(?!)" if IS_WINDOWS else rf"\\[^{_NOT_SPECIAL}]"
    in_quotes = "(?!)" if IS_WINDOWS else r'\\["\\]'
    piece = rf"""{escape}|'[^']*'|"(?:{in_quotes}|[^"])*+"|[^\s'"]"""

    def meaning(found: re.Match[str]) -> str:
        if found[0].startswith('"'):
            return re.sub(in_quotes, lambda each: each[0][1], found[0][1:-1])
        return found[0][1:-1] if found[0].startswith("'") else found[0][-1]

    if re.sub(piece, "", text).strip():
        raise ValueError("a quote is not closed")
    return [re.sub(piece, meaning, word) for word in re.findall(f"(?:{piece})+", text)]


def command_line(words: Iterable[str]) -> str:
    """A command that can be pasted into a terminal on this system."""
    return subprocess.list2cmdline(list(words)) if IS_WINDOWS else shlex.join(words)
