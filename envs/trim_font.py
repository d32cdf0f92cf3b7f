"""Make `PhoticSans.ttf`: the common characters of Matplotlib's DejaVu Sans.

Embedding a font in a PDF takes time in proportion to the whole font, and with DejaVu Sans that
was more than drawing the figure. Other characters still come from DejaVu Sans, and look the same.
"""

from pathlib import Path

from fontTools import subset
from matplotlib import font_manager

CHARACTERS = "".join(map(chr, range(32, 127))) + "°±²³¹µ·×–—‘’“”…†₀₁₂₃→−≤≥Δαβγδηθλστ"

if __name__ == "__main__":
    options = subset.Options(legacy_kern=True, notdef_outline=True, name_IDs=[0, 1, 2, 4, 6])
    options.drop_tables += ["GDEF", "GPOS", "GSUB", "MATH", "FFTM"]
    font = subset.load_font(font_manager.findfont("DejaVu Sans"), options)
    trimmer = subset.Subsetter(options)
    trimmer.populate(text=CHARACTERS)
    trimmer.subset(font)
    for record in font["name"].names:
        name = {1: "Photic Sans", 4: "Photic Sans", 6: "PhoticSans"}.get(record.nameID)
        record.string = name or record.string
    font.save(Path(__file__).parents[1] / "src/photic/figures/font/PhoticSans.ttf")
