"""How Python's functions and attributes get names in scripts. Their annotations are their types there."""
import enum
import functools
import inspect
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

Marked = TypeVar("Marked", bound=Callable[..., Any])


class Effect(enum.Flag):
    NONE = 0
    FORMULA = enum.auto()  # it can take a function of time, and then gives one
    MEASURES = enum.auto()  # its result depends on the course of the run, so a run that resumes must be told it
    WRITES = enum.auto()  # it only writes output, so a run that resumes passes over it
    READS = enum.auto()  # its first argument is a file to be read
    UNSAVED = enum.auto()  # no checkpoint holds its result


@dataclass(frozen=True)
class Function:
    name: str
    call: Callable[..., Any]
    effect: Effect = Effect.NONE

    @functools.cached_property
    def signature(self) -> tuple[list[tuple[str, Any]], bool, Any]:
        """The names and types of the arguments, whether any more may follow, and the type of the result."""
        hints = typing.get_type_hints(self.call, include_extras=True)
        listed = [each for each in inspect.signature(self.call).parameters.values() if each.name != "self"]
        fixed = [(each.name, hints[each.name]) for each in listed if each.kind != each.VAR_POSITIONAL]
        return fixed, len(fixed) < len(listed), hints["return"]


@dataclass
class Variable:
    name: str
    type: Any
    get: Callable[[], Any]
    set: Callable[[Any], None] | None = None
    accepts: Any = None  # the type that may be assigned, if it is not `type`
    literal: Any = None  # its value, as long as that is known before the run


@dataclass(frozen=True)
class Refusal:
    name: str
    reason: str


Entry = Function | Variable | Refusal


def script(name: str, effect: Effect = Effect.NONE) -> Callable[[Marked], Marked]:
    def mark(function: Marked) -> Marked:
        setattr(function, "in_scripts", (name, effect))
        return function
    return mark


def functions_of(owner: object) -> list[Function]:
    """Those that are marked in a module, a class or an object."""
    holder = owner if inspect.ismodule(owner) or inspect.isclass(owner) else type(owner)
    marks = {name: getattr(getattr(holder, name), "in_scripts", None) for name in dir(holder)}
    return [Function(mark[0], getattr(owner, name), mark[1]) for name, mark in marks.items() if mark]


@functools.cache
def methods_of(kind: type) -> dict[str, Function]:
    return {function.name.lower(): function for function in functions_of(kind)}


def constant(name: str, value: object) -> Variable:
    return Variable(name, type(value), lambda: value)


def settings(owner: object, **attributes: str) -> list[Entry]:
    """Each has the type of its first value."""
    return [Variable(name, type(getattr(owner, attribute)), functools.partial(getattr, owner, attribute),
                     functools.partial(setattr, owner, attribute)) for name, attribute in attributes.items()]
