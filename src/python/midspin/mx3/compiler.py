"""Checks a whole script's names and types, and turns it into closures. None of its text is ever run as Python."""
import difflib
import operator
import os
from collections.abc import Callable
from types import NoneType
from typing import Any

from . import syntax
from .conversions import Converter, Expression, describe
from .faults import Place, ScriptError, require
from .journal import Journal
from .names import Effect, Entry, Function, Refusal, Variable, methods_of
from .syntax import Node
from .timed import Clock, divide
from .values import Callee, Given, Numbers, Vector

Action = Callable[[], object]
MOST_SOURCES = 1000
MOST_NESTED_SOURCES = 16

ARITHMETIC: dict[str, Callable[[float, float], Any]] = {"+": operator.add, "-": operator.sub, "*": operator.mul,
                                                        "/": divide}
COMPARISONS: dict[str, Callable[[float, float], Any]] = {"<": operator.lt, "<=": operator.le, ">": operator.gt,
                                                         ">=": operator.ge, "==": operator.eq, "!=": operator.ne}


def suggest(word: str, known: dict[str, str]) -> str:
    nearest = difflib.get_close_matches(word.lower()[:100], known, 1)
    return f"; did you mean {known[nearest[0]]}?" if nearest else ""


def unquote(text: str) -> str:
    if text[0] == "`":
        return text[1:-1]
    escapes = dict(zip('abfnrtv\\"', '\a\b\f\n\r\t\v\\"'))
    pieces = text[1:-1].split("\\\\")
    for letter, meaning in escapes.items():
        pieces = [piece.replace("\\" + letter, meaning) for piece in pieces]
    require(not any("\\" in piece for piece in pieces), "this string has an unknown escape; write \\\\ for a backslash")
    return "\\".join(pieces)


class Compiler:
    """`place` is that of the statement in hand, first while checking and then in the run."""

    def __init__(self, entries: list[Entry], clock: Clock, journal: Journal) -> None:
        self.scopes: list[dict[str, Entry]] = [{entry.name.lower(): entry for entry in entries}]
        self.clock, self.journal = clock, journal
        self.converter = Converter(clock, journal)
        self.place = Place("", 0)
        self.texts: list[str] = []
        self.nesting = 0
        self.inputs: list[tuple[Place, Variable]] = []

    def check_inputs(self, output: str) -> None:
        """A file in the output directory may be one that the script itself writes."""
        for place, variable in self.inputs:
            path = variable.literal
            if path is None or os.path.isfile(path) or os.path.abspath(path).startswith(os.path.abspath(output) + "/"):
                continue
            raise ScriptError(f"there is no file {path!r}; paths start from the working directory", place)

    def file(self, path: str) -> Action:
        require(self.nesting < MOST_NESTED_SOURCES and len(self.texts) < MOST_SOURCES,
                f"source() is limited to {MOST_SOURCES} files, {MOST_NESTED_SOURCES} deep")
        return self.text(syntax.read(path, syntax.MOST_BYTES - sum(map(len, self.texts))), path)

    def text(self, text: str, path: str) -> Action:
        self.texts.append(text)
        outer, self.place = self.place, Place(path, 0)
        self.nesting += 1
        action = self.sequence(syntax.parse(text, path))
        self.nesting -= 1
        self.place = outer
        return action

    def at(self, node: Node) -> Place:
        self.place = Place(self.place.file, node.line or self.place.line)
        return self.place

    def sequence(self, node: Node) -> Action:
        steps = [(self.at(part), self.statement(part)) for part in node.parts]

        def run() -> None:
            for self.place, action in steps:
                action()
        return run

    def statement(self, node: Node | None) -> Action:
        if node is None:
            return lambda: None
        self.at(node)
        if node.kind == "evaluate":
            return self.evaluate(node.parts[0])
        if node.kind == "assign":
            return self.assign(*node.parts)
        if node.kind == "step":
            return self.assign(node.parts[0], node.parts[1][0] + "=", Node("number", node.line, ("1",), 1))
        self.scopes.append({})
        if node.kind == "block":
            action = self.sequence(node)
        elif node.kind == "if":
            action = self.branch(*node.parts[1:])
        elif node.kind == "while":
            action = self.loop(None, node.parts[1], None, node.parts[2])
        else:
            action = self.loop(*node.parts[1:])
        self.scopes.pop()
        return action

    def evaluate(self, node: Node) -> Action:
        callee = node.parts[0]
        if node.kind == "call" and callee.kind == "name" and callee.parts[0].lower() == "source":
            require(len(node.parts) == 2 and node.parts[1].kind == "string", "source() takes a file's name in quotes")
            return self.file(unquote(node.parts[1].parts[0]))
        return self.expression(node).run

    def branch(self, test: Node, then: Node, otherwise: Node | None) -> Action:
        holds, first, second = self.typed(test, bool, "the condition"), self.statement(then), self.statement(otherwise)
        return lambda: first() if holds() else second()

    def loop(self, first: Node | None, test: Node | None, following: Node | None, body: Node) -> Action:
        place, start = self.place, self.statement(first)
        holds = self.typed(test, bool, "the condition") if test else lambda: True
        advance, work = self.statement(following), self.statement(body)

        def run() -> None:
            start()
            while holds():
                work()
                self.place = place
                advance()
        return run

    def declare(self, name: str, value: Expression) -> Action:
        require(value.type is not NoneType, f"there is no value to give to {name}")
        if name.lower() in self.scopes[-1]:
            raise ScriptError(f"{name} exists already, and names ignore case; assign with =, or choose another name")
        cell: list[Any] = [None]

        def store(new: object) -> None:
            cell[0] = new
        literal = value.variable.literal if value.variable and not value.variable.name else None
        self.scopes[-1][name.lower()] = Variable(name, value.type, lambda: cell[0], store, literal=literal)
        run = value.run
        return lambda: store(run())

    def assign(self, target: Node, sign: str, node: Node) -> Action:
        require(target.kind == "name", f"only a plain name can stand before {sign}")
        name = str(target.parts[0])
        if sign == ":=":
            return self.declare(name, self.expression(node))
        variable = self.find(name, "; a new variable is declared with :=")
        if not isinstance(variable, Variable) or variable.set is None:
            raise ScriptError(f"{variable.name} cannot be assigned to")
        if sign != "=":
            node = Node("binary", target.line, (target, sign[0], node), node.depth)
        value = self.expression(node)
        self.check_steady(self.expression(target), [value])
        variable.literal = None
        store, run = variable.set, self.converter.convert(value, variable.accepts or variable.type, variable.name).run
        return lambda: store(run())

    def check_steady(self, target: Expression, values: list[Expression]) -> None:
        if target.variable and issubclass(target.type, Given) and getattr(target.variable.get(), "steady", False):
            require(not any(value.timed for value in values),
                    f"{target.variable.name} cannot vary in time; set it anew between runs, or put the time into J")

    def find(self, name: str, otherwise: str = "") -> Variable | Function:
        for scope in reversed(self.scopes):
            entry = scope.get(name.lower())
            if isinstance(entry, Refusal):
                raise ScriptError(f"{entry.name} is not supported: {entry.reason}")
            if entry:
                return entry
        known = {key: entry.name for scope in self.scopes for key, entry in scope.items()}
        raise ScriptError(f"{name[:100]} is not defined{suggest(name, known) or otherwise}")

    def typed(self, node: Node, kind: Any, what: str) -> Callable[[], Any]:
        return self.converter.convert(self.expression(node), kind, what).run

    def expression(self, node: Node) -> Expression:
        self.at(node)
        result: Expression = getattr(self, node.kind)(*node.parts)
        return result

    def literal(self, value: object) -> Expression:
        return Expression(type(value), lambda: value, variable=Variable("", type(value), lambda: value, literal=value))

    def number(self, text: str) -> Expression:
        if not text.isdigit() and text[:2].lower() != "0x":
            require(float(text) != float("inf"), f"the number {text[:40]} is too large")
            return self.literal(float(text))
        require(len(text) < 19, f"the whole number {text[:40]} is too large; write it with an exponent")
        return self.literal(int(text, 10 if text.isdigit() else 16))

    def string(self, text: str) -> Expression:
        require("\0" not in text, "this string holds a null character")
        return self.literal(unquote(text))

    def name(self, name: str) -> Expression:
        entry = self.find(name)
        if isinstance(entry, Function):
            raise ScriptError(f"{entry.name} is a function; call it, as {entry.name}(...)")
        return Expression(entry.type, entry.get, timed=entry is self.clock.variable, variable=entry)

    def unary(self, sign: str, node: Node) -> Expression:
        operand = self.converter.convert(self.expression(node), bool if sign == "!" else float, f"what follows {sign}")
        run = operand.run
        if sign == "-" and node.kind == "number":
            return self.literal(-run())
        change: Any = {"!": operator.not_, "-": operator.neg}.get(sign)
        return Expression.of(operand.type, (lambda: change(run())) if change else run, [operand])

    def binary(self, left: Node, sign: str, right: Node) -> Expression:
        kind = bool if sign in ("&&", "||") else float
        sides = [self.converter.convert(self.expression(side), kind, f"each side of {sign}") for side in (left, right)]
        a, b = sides[0].run, sides[1].run
        if kind is bool:
            return Expression.of(bool, (lambda: a() and b()) if sign == "&&" else (lambda: a() or b()), sides)
        combine = ARITHMETIC.get(sign) or COMPARISONS[sign]
        return Expression.of(float if sign in ARITHMETIC else bool, lambda: combine(a(), b()), sides)

    def index(self, left: Node, right: Node) -> Expression:
        whole = self.expression(left)
        if whole.type is not Numbers:
            whole = self.converter.convert(whole, Vector, "what is indexed")
        position = self.converter.convert(self.expression(right), int, "an index")

        def run() -> object:
            values, k = whole.run(), position.run()
            require(0 <= k < len(values), f"the index is {k}; it must be from 0 to {len(values) - 1}")
            return values[k]
        return Expression.of(float, run, [whole, position])

    def member(self, owner: Node, name: str) -> Expression:
        raise ScriptError(f"{name[:100]} must be called, as .{name[:100]}(...)")

    def call(self, callee: Node, *nodes: Node) -> Expression:
        if callee.kind == "member":
            owner, name = self.expression(callee.parts[0]), callee.parts[1]
            methods = methods_of(owner.type)
            if name.lower() not in methods:
                known = {key: method.name for key, method in methods.items()}
                raise ScriptError(f"{describe(owner.type)} has no method {name[:100]}{suggest(name, known)}")
            return self.apply(methods[name.lower()], owner, nodes)
        entry = self.find(callee.parts[0]) if callee.kind == "name" else None
        if isinstance(entry, Function):
            return self.apply(entry, None, nodes)
        owner = self.expression(callee)
        require(issubclass(owner.type, Callee), f"{describe(owner.type)} cannot be called")
        return self.apply(Function("the function", owner.type.call, Effect.FORMULA), owner, nodes)

    def apply(self, function: Function, owner: Expression | None, nodes: tuple[Node, ...]) -> Expression:
        wanted, takes_more, result = function.signature
        name, effect, place = function.name, function.effect, self.place
        require(len(nodes) == len(wanted) or (takes_more and len(nodes) > len(wanted)),
                f"{name} takes {len(wanted)} argument(s), not {len(nodes)}: {name}({', '.join(dict(wanted))})")
        require(not (Effect.UNSAVED in effect and self.journal.kept),
                f"a script that uses {name} cannot be resumed; run it without -resume")
        given = [self.expression(node) for node in nodes]
        self.place = place
        arguments = [self.converter.convert(value, kind, f"the argument {label} of {name}")
                     for value, (label, kind) in zip(given, wanted + [("list", object)] * len(given))]
        if Effect.READS in effect and given[0].variable:
            self.inputs.append((place, given[0].variable))
        if owner:
            self.check_steady(owner, given)
            arguments.insert(0, owner)
        call, runs = self.journal.wrap(function.call, effect, result), [argument.run for argument in arguments]
        made = Expression.of(result, lambda: call(*[run() for run in runs]), arguments)
        measures = Effect.MEASURES in effect and not (owner and issubclass(owner.type, Given))
        if measures or (made.timed and Effect.FORMULA not in effect):
            made.obstacle = made.obstacle or name
        return made
