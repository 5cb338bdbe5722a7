"""Fields in mumax3's formats, and pictures. A binary file is mapped into memory, so a rank reads only its own part."""
import os
import re
import struct
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .faults import ScriptError, require
from .grid import NO_CELLS, Box, Cells, Grid
from .printing import shortest

DUMP_MARK = b"#dump002"
DUMP_HEADER = struct.Struct("<8s4Q3d8sd8s8s8sQ")
CHECK_VALUES = {4: 1234567.0, 8: 123456789012345.0}
MOST_HEADER_BYTES = 1 << 20
TEXT_NUMBER, TEXT_WIDTH = "%15.8e ", 16  # of a single-precision number, so that each cell has a known place


def read_dump(path: str, head: bytes) -> tuple[Cells, tuple[float, ...]]:
    _, components, nz, ny, nx, dz, dy, dx, *_ = DUMP_HEADER.unpack_from(head)
    return np.memmap(path, "<f4", "c", DUMP_HEADER.size, (components, nz, ny, nx)).T, (dx, dy, dz)


def read_ovf(path: str, head: bytes) -> tuple[Cells, tuple[float, ...]]:
    """mumax3 does not apply `valuemultiplier`, so the factors in its scripts allow for that."""
    start = re.search(rb"(?im)^#\s*begin:\s*data\s+(text|binary\s+([48]))[ \t]*\r?\n", head)
    if not start:
        raise ValueError("it has no line 'Begin: Data'")
    pairs = re.findall(r"(?m)^#([^:\n]*):([^#\n]*)", head[:start.start()].decode("latin-1").lower())
    header = {key.replace(" ", ""): value for key, value in pairs}
    shape = (*(int(header[axis + "nodes"]) for axis in "zyx"), int(header.get("valuedim", 3)))
    values: Cells
    if start[2]:
        width = int(start[2])
        orders = [order for order in "<>"
                  if np.frombuffer(head, f"{order}f{width}", 1, start.end())[0] == CHECK_VALUES[width]]
        if not orders:
            raise ValueError("its check value is wrong")
        values = np.memmap(path, f"{orders[0]}f{width}", "c", start.end() + width, shape)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            text = re.sub(rb"#[^\n]*", b"", Path(path).read_bytes()[start.end():]).decode("latin-1")
            values = np.fromstring(text, sep=" ").reshape(shape)
    spacing = tuple(float(header.get(axis + "stepsize", 0)) for axis in "xyz")
    return values.transpose(2, 1, 0, 3), spacing


def read_field(path: str) -> tuple[Cells, tuple[float, ...]]:
    """The whole field, which may be changed without harm to the file, and the size of its cells."""
    with open(path, "rb") as file:
        head = file.read(MOST_HEADER_BYTES)
    try:
        values, spacing = (read_dump if head.startswith(DUMP_MARK) else read_ovf)(path, head)
    except (ValueError, KeyError, OverflowError, struct.error) as cause:
        what = f"its header lacks {cause}" if isinstance(cause, KeyError) else cause
        raise ScriptError(f"{path} is not a whole OVF or dump file: {what}") from None
    require(values.size, f"{path} holds no cell")
    return np.asarray(values), spacing


def read_dark_pixels(path: str) -> Cells:
    """By x, y and z, with the top of the picture at the largest y."""
    from PIL import Image  # type: ignore[import]
    try:
        pixels = np.asarray(Image.open(path).convert("RGBA"))[::-1].transpose(1, 0, 2)
    except (ValueError, SyntaxError, Image.DecompressionBombError) as cause:
        raise ScriptError(f"{path} is not a picture that can be read: {cause}") from None
    opacity = pixels[..., 3:] / 255
    dark: Cells = (opacity > 0) & (pixels[..., :3].sum(axis=-1, keepdims=True) * opacity < 1.5 * 255)
    return dark


@dataclass(frozen=True)
class FileFormat:
    version: int  # of OVF; 0 for a dump
    width: int  # bytes of a number; 0 for text

    @property
    def suffix(self) -> str:
        return ".ovf" if self.version else ".dump"

    @property
    def encoding(self) -> str:
        return f"Data Binary {self.width}" if self.width else "Data Text"

    @property
    def number(self) -> str:
        return f"{'>' if self.version == 1 else '<'}f{self.width or 4}"


FORMATS = {"OVF1_TEXT": FileFormat(1, 0), "OVF1_BINARY": FileFormat(1, 4), "OVF2_TEXT": FileFormat(2, 0),
           "OVF2_BINARY": FileFormat(2, 4), "DUMP": FileFormat(0, 4)}
EXACT = FileFormat(2, 8)


@dataclass
class Field:
    grid: Grid
    values: Cells
    name: str
    unit: str = ""
    t: float = 0.0


def ovf_header(field: Field, form: FileFormat) -> bytes:
    """The order of the lines is mumax3's, for the readers that count on it."""
    grid, components, name = field.grid, field.values.shape[3], field.name

    def each_axis(key: str, values: list[float]) -> list[str]:
        return [f"{axis}{key}: {shortest(value)}" for axis, value in zip("xyz", values)]
    title = [f"Title: {name}", "meshtype: rectangular", "meshunit: m"]
    bounds = each_axis("min", [0, 0, 0]) + each_axis("max", [n * size for n, size in zip(grid.cells, grid.spacing)])
    bases, steps = each_axis("base", [size / 2 for size in grid.spacing]), each_axis("stepsize", list(grid.spacing))
    nodes = [f"{axis}nodes: {count}" for axis, count in zip("xyz", grid.cells)]
    if form.version == 1:
        first = "OOMMF: rectangular mesh v1.0"
        lines = [f"Desc: Time (s) : {shortest(field.t)}", *title, *bases, *steps, *bounds, *nodes,
                 "ValueRangeMinMag: 1e-08", "ValueRangeMaxMag: 1", f"valueunit: {field.unit}", "valuemultiplier: 1"]
    else:
        first = "OOMMF OVF 2.0"
        labels = name if components == 1 else " ".join(f"{name}_{axis}" for axis in "xyz")
        lines = [*title, *bounds, f"valuedim: {components}", f"valuelabels: {labels}",
                 "valueunits: " + " ".join([field.unit or "1"] * components),
                 f"Desc: Total simulation time:  {shortest(field.t)}  s", *bases, *nodes, *steps]
    lines = [first, "Segment count: 1", "Begin: Segment", "Begin: Header", *lines, "End: Header",
             "Begin: " + form.encoding]
    check = np.array(CHECK_VALUES[form.width], form.number).tobytes() if form.width else b""
    return "".join(f"# {line}\n" for line in lines).encode(errors="replace") + check


def write_field(path: str, field: Field, form: FileFormat, durable: bool = False) -> None:
    """Each rank writes its own part. The file gets its name only when it is whole."""
    grid, box, components = field.grid, field.grid.box, field.values.shape[3]
    require(form.version != 1 or components == 3, "OVF 1 holds only vectors; set OutputFormat to OVF2_BINARY")
    if form.version:
        head, tail = ovf_header(field, form), f"# End: {form.encoding}\n# End: Segment\n".encode()
        blocks = [field.values]
    else:
        head = DUMP_HEADER.pack(DUMP_MARK, components, *grid.cells[::-1], *grid.spacing[::-1], b"", field.t, b"s",
                                field.name.encode(errors="replace"), field.unit.encode(errors="replace"), 4)
        tail = bytes(8)  # no checksum
        blocks = [field.values[..., c:c + 1] for c in range(components)]
    cell_bytes = blocks[0].shape[3] * (form.width or TEXT_WIDTH) + (not form.width)
    unfinished = path + ".part"
    with grid.ranks.together():
        if grid.ranks.rank == 0:
            with open(unfinished, "wb") as file:
                file.write(head)
                file.seek(len(head) + len(blocks) * grid.count * cell_bytes)
                file.write(tail)
    with grid.ranks.together(), open(unfinished, "r+b") as file:
        for number, block in enumerate(blocks):
            for layer, z in enumerate(box.indices(2).tolist()):
                values = block[:, :, layer].transpose(1, 0, 2).astype(form.number, order="C")
                line = TEXT_NUMBER * components + "\n"
                cell = number * grid.count + (z * grid.cells[1] + box.first[1]) * grid.cells[0]
                file.seek(len(head) + cell * cell_bytes)
                file.write(values.tobytes() if form.width else
                           (line * (values.size // components) % tuple(values.ravel().tolist())).encode())
        if durable:
            file.flush()
            os.fsync(file.fileno())
    with grid.ranks.together():
        if grid.ranks.rank == 0:
            os.replace(unfinished, path)


def colour_wheel(vectors: Cells) -> Cells:
    """The hue is the angle in the plane, with red at +x; +z is white and -z black."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    lightness = np.clip((z + 1) / 2, 0, 1)[..., None]
    chroma = np.minimum(np.sqrt(x * x + y * y + z * z), 1)[..., None] * np.minimum(lightness, 1 - lightness)
    sector = (np.arctan2(y, x)[..., None] * 6 / np.pi + [0, 8, 4]) % 12
    colours: Cells = lightness - chroma * np.clip(np.minimum(sector - 3, 9 - sector), -1, 1)
    return colours


def write_picture(path: str, field: Field) -> None:
    """Of the mean over z, with one pixel for each cell. A scalar goes from black at its lowest to white."""
    from PIL import Image
    grid, ranks = field.grid, field.grid.ranks
    kind = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".gif": "GIF"}.get(Path(path).suffix.lower())
    require(kind, f"a picture's name must end in .png, .jpg or .gif, and {path} does not")
    columns = grid.slab(1)
    flat = grid.part(field.values, columns).mean(axis=2, keepdims=True)
    wanted = Box((0, 0, 0), (*grid.cells[:2], 1)) if ranks.rank == 0 else NO_CELLS
    flat = np.nan_to_num(ranks.move(flat, Box(columns.first, flat.shape[:3]), wanted))
    with ranks.together():
        if ranks.rank == 0:
            flat = flat[:, ::-1, 0].transpose(1, 0, 2)
            if flat.shape[2] == 3:
                colours = colour_wheel(flat / (np.sqrt((flat * flat).sum(axis=2).max()) or 1))
            else:
                colours = np.repeat((flat - flat.min()) / (np.ptp(flat) or 1), 3, axis=2)
            Image.fromarray(np.rint(255 * colours).astype(np.uint8)).save(path, kind, quality=100)
