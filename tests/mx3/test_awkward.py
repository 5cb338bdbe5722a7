"""No value of any argument ends a script with more than one message."""
import random
import re
from types import NoneType

from midspin.mx3 import syntax
from midspin.mx3.arrays import Slice
from midspin.mx3.grid import Ranks
from midspin.mx3.maths import Moment
from midspin.mx3.names import Function, Variable, methods_of
from midspin.mx3.quantities import Combination, Quantity
from midspin.mx3.shapes import Shape
from midspin.mx3.states import Configuration
from midspin.mx3.values import Condition, Factor, Formula, Reading, Vector, VectorFormula
from midspin.mx3.world import Request, World

START = "SetGridSize(4, 4, 1); SetCellSize(1e-9, 1e-9, 1e-9); Msat = 8e5; EnableDemag = false"


def awkward_calls(generator):
    """Every function and method, with arguments of the right types and of awkward values."""
    world = World(Ranks(), Request("unused"))
    numbers = ["0", "1", "1", "2", "-1", "3", "1e15", "-1e15"]
    reals = [*numbers, "1e-9", "2e-9", "1e-9", "inf", "-inf", "0/0", "1e300", "1e-300"]
    examples = {int: numbers, float: reals, str: ['""', '"a.png"', '"%d%"', '"step"'], Condition: ["false"],
                Vector: [f"Vector({a}, 0, {b})" for a in reals for b in reals], Shape: ["Circle(3e-9)", "Rect(0, 0)"],
                Configuration: ["Vortex(1, 1)", "Uniform(0, 0, 0)"], Slice: ["NewSlice(1, 2, 1, 1)", "m.HostCopy()"],
                Quantity: ["m", "Msat", "E_total", "CropX(m, 0, 1)"], Moment: ["now()"]}
    examples.update({kind: [*reals, "sin(t)", "1/t"] for kind in (Formula, Factor, Reading)})
    examples[VectorFormula] = examples[Vector]
    uses = {Shape: "SetGeom({})", Configuration: "m = {}", NoneType: "{}", Combination: "Save({0}); Print({0})"}
    entries = world.compiler.scopes[0].values()
    functions = [("", each) for each in entries if isinstance(each, Function) and each.name not in ("Run", "Steps")]
    for owner in "m geom regions Msat B_ext anisU exx E_total Circle(3e-9) Vortex(1,1) m.HostCopy() ShiftMagL".split():
        kind = world.compiler.expression(syntax.parse(owner, "").parts[0].parts[0]).type
        functions += [(owner + ".", each) for each in methods_of(kind).values()]
    for prefix, function in functions:
        arguments, _, result = function.signature
        values = [generator.choice(examples[getattr(kind, "__origin__", kind)]) for _, kind in arguments]
        yield uses.get(result, "Print({})").format(f"{prefix}{function.name}({', '.join(values)})")
    for each in entries:
        if isinstance(each, Variable) and each.set and (each.accepts or each.type) in examples:
            yield f"{each.name} = {generator.choice(examples[each.accepts or each.type])}"
        elif isinstance(each, Variable):
            yield f"Print({each.name})"


def test_awkward_arguments_are_taken_or_refused(desk, capsys):
    generator = random.Random(2)
    for _ in range(4):
        for call in awkward_calls(generator):
            status = desk.run(f"{START}\n{call}\nSteps(1); Print(E_total)")
            assert re.fullmatch(r"s\.mx3:\d+: [^\n]+\n" * (status != 0), capsys.readouterr().err), call
