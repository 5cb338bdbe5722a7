"""Letters that matplotlib's own font lacks, as in a Chinese name of a region."""
import sys

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def lacking(font_file: str, letters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(font_file)
    except (OSError, RuntimeError):
        return letters
    return {letter for letter in letters if not (font.scalable and font.get_char_index(ord(letter)))}


def add_fonts(missing: set[str]) -> tuple[list[str], set[str]]:
    """The families of this machine that have some of the letters, and the letters that none has."""
    families = []
    for font_file in sorted(font_manager.findSystemFonts()) if missing else []:
        left = lacking(font_file, missing) if missing else missing
        if left != missing:
            font_manager.fontManager.addfont(font_file)
            families.append(font_manager.get_font(font_file).family_name)
            missing = left
    return families, missing


def cover_all_letters(figure: Figure) -> None:
    """A letter that no font has is drawn as its number, since all of them would look the same as empty boxes."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    letters = {letter for text in texts for letter in text.get_text() if not letter.isascii()}
    families, missing = add_fonts(lacking(font_manager.findfont(font_manager.FontProperties()), letters))
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
        text.set_text(text.get_text().translate({ord(letter): f"<U+{ord(letter):04X}>" for letter in missing}))
    if missing:
        print(f"midspin-plot: warning: no font has {''.join(sorted(missing))}, so the plot gives their numbers; "
              "install one that does, such as Noto's", file=sys.stderr)
