"""Values as text, in the forms of Go's fmt, since scripts build the names of files with them."""
import math
import re
from decimal import Decimal

from .faults import require
from .names import script

VERB = re.compile(r"%([-+ 0#]*)([0-9]*)(\.[0-9]*)?(.?)", re.DOTALL)


def shortest(value: float) -> str:
    if not math.isfinite(value):
        return "NaN" if math.isnan(value) else "+Inf" if value > 0 else "-Inf"
    text = repr(float(value))
    if "e" in text or abs(value) < 1e6:
        return text.removesuffix(".0")
    return f"{value:.{len(Decimal(text).normalize().as_tuple().digits) - 1}e}"


def show(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return shortest(value)
    if isinstance(value, tuple):
        return f"[{' '.join(map(show, value))}]"
    return str(value)


def line_of(values: tuple[object, ...]) -> str:
    return " ".join(map(show, values))


@script("sprint")
def join(*values: object) -> str:
    """A space goes only between two values of which neither is a string."""
    spaced = [k > 0 and not isinstance(value, str) and not isinstance(values[k - 1], str)
              for k, value in enumerate(values)]
    return "".join(" " * space + show(value) for space, value in zip(spaced, values))


def convert(flags: str, width: str, precision: str, verb: str, value: object) -> str:
    require(len(width) < 4 and len(precision) < 5, "a width or precision in sprintf is limited to 999")
    if isinstance(value, tuple):
        return f"[{' '.join(convert(flags, width, precision, verb, each) for each in value)}]"
    is_float = isinstance(value, float)
    if is_float and verb == "v" and precision:
        verb = "g"
    if verb == "v" or (is_float and verb == "g" and not precision) or (isinstance(value, str) and verb == "s"):
        text = show(value)
        text = "+" + text if "+" in flags and is_float and text[0] not in "+-" else text
        if "0" in flags and "-" not in flags:
            return text.zfill(int(width or 0))
        return f"%{'-' * ('-' in flags)}{width}{precision}s" % text
    if verb in ("eEfFgG" if is_float else "dxXo" if type(value) is int else ""):
        return f"%{flags}{width}{precision}{verb}" % value
    if verb == "t" and isinstance(value, bool):
        return show(value)
    kind = {float: "float64", str: "string"}.get(type(value), type(value).__name__)
    return f"%!{verb}({kind}={show(value)})"


@script("sprintf")
def fill(template: str, *values: object) -> str:
    left = list(values)

    def replace(match: re.Match[str]) -> str:
        flags, width, precision, verb = match.groups("")
        if verb in ("%", ""):
            return "%" if verb else "%!(NOVERB)"
        return convert(flags, width, precision, verb, left.pop(0)) if left else f"%!{verb}(MISSING)"
    text = VERB.sub(replace, template)
    return f"{text}%!(EXTRA {', '.join(map(show, left))})" if left else text
