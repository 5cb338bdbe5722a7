"""From a script's bytes to a tree. The language is a small part of Go."""
import codecs
import functools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import lark

from .faults import Place, ScriptError

MOST_BYTES = 4 << 20
MOST_BRACKETS = 100
MOST_DEPTH = 1000

GRAMMAR = r"""
start: (_statement? ";")*
block: "{" (_statement? ";")* "}"
_statement: simple | block | if | for
?simple: or -> evaluate
    | or ASSIGN or -> assign
    | or STEP -> step
if: IF or block ["else" (if | block)]
for: FOR [or] block -> while
    | FOR [simple] ";" [or] ";" [simple] block
?or: and | or OR and -> binary
?and: comparison | and AND comparison -> binary
?comparison: sum | comparison COMPARE sum -> binary
?sum: product | sum SIGN product -> binary
?product: prefixed | product TIMES prefixed -> binary
?prefixed: primary | (SIGN | NOT) prefixed -> unary
?primary: NAME -> name
    | NUMBER -> number
    | STRING -> string
    | "(" or ")"
    | primary "." NAME -> member
    | primary "[" or "]" -> index
    | primary "(" (or ("," or)* ","?)? ")" -> call
%declare NAME NUMBER STRING ASSIGN STEP IF FOR OR AND COMPARE SIGN TIMES NOT
"""

TOKEN = re.compile(r"""
    (?P<space>[ \t\f\ufeff\u00a0]+ | //[^\n]* | /\*.*?\*/) | (?P<newline>\n)
  | (?P<NUMBER>0[xX][0-9a-fA-F]+ | (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
  | (?P<NAME>[^\W\d]\w*) | (?P<STRING>"(?:[^"\\\n]|\\[^\n])*" | `[^`]*`)
  | (?P<other>/\* | [*/]= | <<|>>) | (?P<ASSIGN>[-+:]= | =(?!=)) | (?P<STEP>\+\+|--) | (?P<OR>\|\|) | (?P<AND>&&)
  | (?P<COMPARE>[<>=!]= | [<>]) | (?P<SIGN>[-+]) | (?P<TIMES>[*/]) | (?P<NOT>!) | (?P<mark>[][(){}.,;]) | (?P<rest>.)
""", re.VERBOSE | re.DOTALL)

ADVICE = {
    "/*": "this comment never ends",
    '"': "this string does not end on its line",
    "`": "this string never ends",
    "'": 'strings are written in double quotes, as "text"',
    "*=": "there is no *=; write a = a * b",
    "/=": "there is no /=; write a = a / b",
    "%": "there is no %; write mod(a, b)",
    "^": "there is no ^; write pow(a, b)",
    "#": "a comment starts with //",
    "break": "there is no break; put the test into the loop's condition",
    "continue": "there is no continue; put the rest of the loop into an if",
    "func": 'a script cannot define functions; source("file") repeats the statements of another file',
    "var": "there is no var; declare a variable as name := value",
    "const": "there is no const; declare a variable as name := value",
    "switch": "there is no switch; use if and else",
    "return": "there is no return; Exit() ends a script",
}


class Node(NamedTuple):
    kind: str
    line: int
    parts: tuple[Any, ...]  # nodes, tokens, and None for what is left out
    depth: int


class Builder:
    """Lark calls the method that has a rule's name, as soon as the rule is complete."""

    def __getattr__(self, kind: str) -> Any:
        if kind.startswith("_") or kind.isupper():
            raise AttributeError(kind)
        return functools.partial(self.build, kind)

    @staticmethod
    def build(kind: str, parts: list[Any]) -> Node:
        depth = 1 + max((part.depth for part in parts if isinstance(part, Node)), default=0)
        if depth > MOST_DEPTH:
            raise ScriptError(f"this statement is more than {MOST_DEPTH} operations deep; split it")
        return Node(kind, next((part.line for part in parts if part is not None), 0), tuple(parts), depth)


@functools.cache
def parser() -> lark.Lark:
    return lark.Lark(GRAMMAR, parser="lalr", lexer="basic", transformer=Builder(), maybe_placeholders=True)


def decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    else:
        text = raw.decode("utf-8", errors="surrogateescape")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def tokens(text: str, file: str) -> Iterator[lark.Token]:
    """As in Go, a line's end is a semicolon if the line could end a statement."""
    marks = {terminal.pattern.value: terminal.name for terminal in parser().terminals}
    words = {"if": "IF", "for": "FOR", "else": marks["else"]}
    line, may_end = 1, False
    opened: list[tuple[str, int]] = []
    for match in TOKEN.finditer(text + "\n"):
        kind, word = match.lastgroup or "", match.group()
        if kind in ("space", "newline"):
            if may_end and "\n" in word:
                may_end = False
                yield lark.Token(marks[";"], "\n", line=line)
        elif kind in ("other", "rest") or word in ADVICE:
            raise ScriptError(ADVICE.get(word, f"{word!a} has no meaning here"), Place(file, line))
        else:
            if word in ("(", "[", "{"):
                opened.append((word, line))
            elif word in (")", "]", "}") and opened:
                opened.pop()
            if len(opened) > MOST_BRACKETS:
                raise ScriptError(f"brackets nest past the limit of {MOST_BRACKETS}", Place(file, line))
            if word == "}":
                yield lark.Token(marks[";"], word, line=line)
            may_end = word not in words and (kind in ("NAME", "NUMBER", "STRING", "STEP") or word in (")", "]", "}"))
            yield lark.Token(marks[word] if kind == "mark" else words.get(word, kind), word, line=line)
        line += word.count("\n")
    if opened:
        raise ScriptError(f"this {opened[-1][0]} is never closed", Place(file, opened[-1][1]))
    yield lark.Token("$END", "", line=max(line - 1 - text.endswith("\n"), 1))


def parse(text: str, file: str) -> Node:
    state = parser().parse_interactive("")
    for token in tokens(text, file):
        place = Place(file, token.line or 1)
        try:
            result = state.feed_token(token)
        except lark.UnexpectedToken:
            what = {"\n": "the end of the line", "": "the end of the script"}.get(token, ascii(token[:40]))
            hint = "; else belongs on the line of the } before it" if token == "else" else ""
            raise ScriptError(f"syntax error: {what} was not expected here{hint}", place) from None
        except ScriptError as error:
            error.place = place
            raise
    assert isinstance(result, Node)
    return result


def read(path: str, room: int = MOST_BYTES) -> str:
    try:
        with open(path, "rb") as file:
            raw = file.read(room + 1)
    except (OSError, ValueError) as cause:
        raise ScriptError(f"cannot read {path!r}: {getattr(cause, 'strerror', cause)}") from None
    if len(raw) > room:
        raise ScriptError(f"the script passes the limit of {MOST_BYTES >> 20} MiB, with the files that it sources",
                          Place(path, raw.count(b"\n") + 1))
    return decode(raw)
