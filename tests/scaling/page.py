"""What the scripts that renew docs/scaling.md share: their tables, and the checks of their options."""
import re
from collections.abc import Sequence

from counts import ROOT

PAGE = ROOT / "docs" / "scaling.md"


def text(value: object) -> str:
    if isinstance(value, tuple):
        return " x ".join(map(str, value))
    if isinstance(value, float):
        return f"{value:.0f}" if value >= 100 else f"{value:.3g}"
    return str(value)


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(text, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def publish(tables: dict[str, str], write: bool) -> None:
    """Prints the tables. On the page, each replaces the one that follows its name in a comment."""
    print("\n\n".join(f"{name}:\n\n{body}" for name, body in tables.items()))
    if write:
        PAGE.write_text(re.sub(rf"(<!-- \w+\.py: ({'|'.join(tables)}) -->\n\n)(\|.*\n)+",
                               lambda found: f"{found[1]}{tables[found[2]]}\n", PAGE.read_text()))


def positive(word: str) -> float:
    if not float(word) > 0:
        raise ValueError(word)
    return float(word)


def whole_number(word: str) -> int:
    positive(word)
    return int(word)
