"""The command line of midspin-plot."""
import argparse
import math
import sys
from pathlib import Path
from typing import NoReturn

from matplotlib.figure import Figure

from . import charts, linear, paths, waves
from .ovf import read_field
from .table import InputError, read_table

EXIT_BAD_INPUT, EXIT_NOT_WRITTEN = 2, 4
# The kinds that draw a table of one stage, and its name.
STAGE_TABLES = {"structure-factor": "structure_factor", "dispersion": "dispersion", "mode-maps": "mode_maps",
                "path": "path", "gallery": "modes", **{name: name for name in linear.CHARTS}}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError
    return float(text)


def make_parser() -> Parser:
    parser = Parser(prog="midspin-plot", description="Draws the results of midspin into a file.", allow_abbrev=False)
    kinds = parser.add_subparsers(dest="kind", required=True, metavar="KIND")

    def add_kind(name: str, text: str, source: str = "an output directory, or a table") -> argparse.ArgumentParser:
        kind = kinds.add_parser(name, help=text, description=f"Draws {text}.", allow_abbrev=False)
        kind.add_argument("input", type=Path, help=source)
        kind.add_argument("-o", "--output", type=Path, metavar="FILE",
                          help="a .png, .pdf or .svg file (default: a PNG beside the input)")
        kind.add_argument("--title", default="", help="a line above the plot")
        return kind

    series = add_kind("series", "columns of the table against time")
    loop = add_kind("loop", "a hysteresis loop")
    spectrum = add_kind("spectrum", "the power spectra of columns of the table")
    structure = add_kind("structure-factor", "S(q, omega)", "a file STAGE_structure_factor.tsv")
    dispersion = add_kind("dispersion", "a dispersion relation", "a file STAGE_dispersion.tsv")
    maps = add_kind("mode-maps", "maps of amplitude and phase", "a file STAGE_mode_maps.tsv, or one NAME_re.ovf")
    add_kind("path", "the energy along a minimum energy path", "a file STAGE_path.tsv")
    for name, (text, _) in linear.CHARTS.items():
        add_kind(name, text, f"a file STAGE_{name}.tsv")
    gallery = add_kind("gallery", "the profiles of normal modes", "a file STAGE_modes.tsv")
    field = add_kind("field", "a layer of a field, with arrows", "an OVF file")
    for kind, default in (series, "all"), (loop, "all"), (spectrum, "the last"):
        kind.add_argument("--stage", metavar="NAME", help=f"the stage to draw (default: {default})")
    for kind, default in (series, "mx,my,mz"), (spectrum, "mx,my,mz"), (structure, "S"), (dispersion, "S"):
        kind.add_argument("--columns", default=default, metavar="A,B", help=f"default: {default}")
    series.add_argument("--against", default="t", metavar="COLUMN", help="the horizontal axis (default: t)")
    series.add_argument("--reference", type=Path, metavar="TABLE", help="another table or run, drawn as circles")
    series.add_argument("--reference-label", default="reference", metavar="TEXT", help="its name in the legend")
    for kind in spectrum, dispersion:
        kind.add_argument("--max-frequency", type=positive, default=math.inf, metavar="HZ", help="the highest shown")
    dispersion.add_argument("--max-k", type=positive, default=math.inf, metavar="RAD/M", help="the largest shown")
    for kind in structure, dispersion:
        kind.add_argument("--decades", type=positive, default=6, metavar="N", help="of the colours (default: 6)")
    for kind, default in (field, "the normal"), (maps, "the strongest"), (gallery, "the strongest"):
        kind.add_argument("--axis", choices=list("xyz"), default="z", help="the normal of the layer (default: z)")
        kind.add_argument("--index", type=int, metavar="N", help="the layer, counted from 0 (default: the middle)")
        kind.add_argument("--component", choices=list("xyz"), help=f"shown as colour (default: {default})")
    return parser


def draw(options: argparse.Namespace) -> Figure:
    if options.kind == "field":
        return charts.field(read_field(options.input), options.axis, options.index, options.component)
    if options.kind in STAGE_TABLES and options.input.is_dir():
        name = STAGE_TABLES[options.kind]
        raise InputError(f"{options.input} is a directory; name one of its files STAGE_{name}.tsv")
    if options.kind == "path":
        return paths.path(options.input)
    if options.kind == "mode-maps":
        return waves.mode_maps(waves.read_maps(options.input), options.axis, options.index, options.component)
    table = read_table(options.input)
    if options.kind in linear.CHARTS:
        return linear.CHARTS[options.kind][1](table)
    if options.kind == "gallery":
        return linear.gallery(table, options.axis, options.index, options.component)
    if options.kind == "structure-factor":
        return charts.structure_factor(table, table.split_names(options.columns), min(options.decades, 30))
    if options.kind == "dispersion":
        return waves.dispersion(table, table.split_names(options.columns), min(options.decades, 30), options.max_k,
                                options.max_frequency)
    if options.stage:
        table = table.stage(options.stage)
    if options.kind == "loop":
        return charts.loop(table)
    if options.kind == "spectrum":
        last = table.stage(table.stage_names()[-1]) if "stage" in table.names else table
        return charts.spectrum(last, last.split_names(options.columns), options.max_frequency)
    reference = read_table(options.reference) if options.reference else None
    return charts.series(table, table.split_names(options.columns), options.against, reference, options.reference_label)


def default_output(source: Path, kind: str) -> Path:
    """STAGE_m.png is the solver's own picture, so a field's plot takes another name."""
    if source.is_dir():
        return source / f"{kind}.png"
    return source.with_name(source.stem + ("" if kind in STAGE_TABLES.keys() - {"gallery"} else f"_{kind}") + ".png")


def main(arguments: list[str] | None = None) -> int:
    file_status = EXIT_BAD_INPUT
    try:
        options = make_parser().parse_args(arguments)
        figure = draw(options)
        if options.title:
            figure.suptitle(charts.plain(options.title))
        file_status = EXIT_NOT_WRITTEN
        charts.save(figure, options.output or default_output(options.input, options.kind))
    except InputError as error:
        print(f"midspin-plot: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except OSError as error:
        print(f"midspin-plot: {error.filename or 'the plot'}: {error.strerror}", file=sys.stderr)
        return file_status
    return 0
