"""Users' names as text in a chart: never read as mathematics or LaTeX, and set in a font that has their letters."""

from __future__ import annotations

import functools
from typing import Any

from matplotlib import font_manager, rcParams

_PREFERRED = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "Noto Sans CJK JP", "Arial Unicode MS")


def verbatim(*texts: str) -> dict[str, Any]:
    """The properties with which matplotlib draws these texts as they are written."""
    families: list[str] = list(rcParams["font.family"])
    if unusual := sorted({letter for text in texts for letter in text if not letter.isascii()}):
        first = font_manager.findfont(font_manager.FontProperties())
        fallbacks = (_family_with(letter) for letter in unusual if ord(letter) not in _letters(first))
        families += dict.fromkeys(family for family in fallbacks if family)
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def width_in_letters(text: str) -> float:
    """Roughly how wide a text is, counting the square characters of East Asian scripts as nearly two."""
    return sum(1.7 if letter >= "\u2e80" else 1.0 for letter in text)


@functools.cache
def _family_with(letter: str) -> str | None:
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    upright.sort(key=lambda font: (_rank(font.name), "Sans" not in font.name, font.name))
    usable = (font for font in upright if "lastresort" not in font.name.replace(" ", "").lower())
    return next((font.name for font in usable if ord(letter) in _letters(font.fname)), None)


def _rank(family: str) -> int:
    return _PREFERRED.index(family) if family in _PREFERRED else len(_PREFERRED)


@functools.cache
def _letters(font_file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_file).get_charmap())
    except (OSError, RuntimeError):  # a font that has been removed, or one of bitmaps only
        return frozenset()
