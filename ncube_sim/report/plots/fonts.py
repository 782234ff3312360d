"""Finding fonts for the characters that Matplotlib's own lacks, such as Chinese ones."""

import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ncube_sim.errors import InputWarning


def add_missing_characters(figure: Figure) -> None:
    """Give each text the installed fonts that it needs, and warn if there is none."""
    usual, lacking = font_manager.findfont(font_manager.FontProperties()), set()
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        needed = sorted(c for c in set(text.get_text()) if c != "\n" and not _has(usual, c))
        families = {character: _family_with(character) for character in needed}
        text.set_fontfamily(
            [*text.get_fontfamily(), *dict.fromkeys(filter(None, families.values()))]
        )
        lacking |= {character for character, family in families.items() if not family}
    if lacking:
        cause = f"no installed font has {''.join(sorted(lacking)[:8])}, so the picture shows boxes"
        warnings.warn(f"{cause}; install one, such as Noto Sans CJK", InputWarning, stacklevel=1)


@cache
def _font(file: str) -> FT2Font:
    return FT2Font(file)


def _has(file: str, character: str) -> bool:
    return bool(_font(file).get_char_index(ord(character)))


@cache
def _family_with(character: str) -> str | None:
    """Matplotlib's list of fonts may be older than the font, so the system is asked."""
    for file in _system_fonts():
        with suppress(OSError, RuntimeError):  # a font that Matplotlib cannot read
            font = FT2Font(file)
            if font.get_char_index(
                ord(character)
            ) and "lastresort" not in font.family_name.lower().replace(" ", ""):
                font_manager.fontManager.addfont(file)
                return font.family_name
    return None


@cache
def _system_fonts() -> list[str]:
    return sorted(font_manager.findSystemFonts(), key=lambda file: ("bold" in file.lower(), file))
