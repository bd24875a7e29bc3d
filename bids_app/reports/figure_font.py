"""Matplotlib's font, cut down once for all figures.

Cutting the whole font down for each PDF takes longer than drawing most figures.
"""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from fontTools import subset
from matplotlib.font_manager import FontEntry, FontProperties, findfont, fontManager

_FAMILY = "DejaVu Sans Latin"
_LETTERS = [*range(0x20, 0x100), ord("\N{MINUS SIGN}")]


def font_families() -> list[str]:
    """Return the fonts to draw with. Other letters come from the whole font, and a user's stays."""
    families = list(matplotlib.rcParams["font.family"])
    whole = Path(findfont(FontProperties()))
    if whole.name != "DejaVuSans.ttf":
        return families
    _register_latin(whole)
    return [_FAMILY, *families]


@cache
def _register_latin(whole: Path) -> TemporaryDirectory[str]:
    """Return the folder of the small font, which the cache keeps until the process ends."""
    folder = TemporaryDirectory(ignore_cleanup_errors=True)
    path = str(Path(folder.name) / "latin.ttf")
    options = subset.Options(legacy_kern=True, glyph_names=True, notdef_outline=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=_LETTERS)
    with subset.load_font(whole, options) as font:
        subsetter.subset(font)
        subset.save_font(font, path, options)
    fontManager.ttflist.append(FontEntry(path, name=_FAMILY, size="scalable"))
    return folder
