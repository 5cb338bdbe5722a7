"""OVF files, arrays and images as maps in formulas, on one rank and on several."""
import struct
import zlib

import numpy as np
import ovf
import pytest
from program import MU0

import midspin

CELLS, SIZE = (13, 7, 2), (2e-9, 3e-9, 4e-9)
SAMPLE = {"mesh": {"cells": CELLS, "cell_size": SIZE, "origin": [-5e-9, 1e-9, 7e-9]}, "material": {"Ms": 8e5},
          "demag": False}
VECTORS = np.random.default_rng(1).uniform(-1, 1, (*CELLS, 3))
SCALARS = np.random.default_rng(2).uniform(0, 1, CELLS)
RAMP = [[0, 1], [2e-12, 3]]


def write(world, path, content, unit="1"):
    world.Barrier()
    if world.rank == 0 and isinstance(content, bytes):
        path.write_bytes(content)
    elif world.rank == 0:
        ovf.write(path, content.swapaxes(0, 2), SIZE, unit)
    world.Barrier()
    return path


def applied(data, H, **problem):
    with midspin.Simulation(data=data, **(problem or SAMPLE)) as sim:
        sim.evaluate(H=H)
        return sim.field("H_applied")


@pytest.mark.parametrize("in_files", [True, False])
def test_maps_work_in_every_kind_of_formula(world, folder, in_files):
    """Against a problem that is given the same values as arrays."""
    def solve(shape, where, alpha, initial, H, J, temperature, **data):
        sim = midspin.Simulation(mesh={**SAMPLE["mesh"], "shape": shape}, material={"Ms": 8e5, "A": 1e-11}, demag=False,
                                 regions=[{"where": where, "material": {"alpha": alpha}}], initial=initial, **data)
        sim.run(duration=1e-13, dt=2e-14, H=H, temperature=temperature,
                slonczewski={"current_density": J, "polarizer": [0, 0, 1], "polarization": 0.5})
        return sim.m

    data = {"v": VECTORS, "s": SCALARS}
    if in_files:
        data = {name: write(world, folder / f"{name}.ovf", values) for name, values in data.items()}
    got = solve("s > 0.2", "v_x > 0", "s", ["v_x", "v_y", "v_z"], ["1e6*v_y", "1e6*v_z", "1e6*v_x"], "1e12*s", "300*s",
                data=data)
    want = solve(SCALARS > 0.2, VECTORS[..., 0] > 0, SCALARS, VECTORS, 1e6 * np.roll(VECTORS, -1, -1), 1e12 * SCALARS,
                 300 * SCALARS)
    np.testing.assert_allclose(got, want, rtol=0, atol=1e-12)


def test_a_map_and_time_mix_in_any_way(world, folder):
    sim = midspin.Simulation(data={"s": write(world, folder / "s.ovf", SCALARS), "ramp": RAMP}, **SAMPLE)
    sim.run(duration=1e-12, H=["1e4 + 1e4 * s * ramp(t)", "1e4 * ramp(t * s)", "1e4 * sin(s * t * 1e12)"])
    want = 1e4 * np.stack([1 + 2 * SCALARS, 1 + SCALARS, np.sin(SCALARS)], -1)
    np.testing.assert_allclose(sim.field("H_applied"), want, rtol=1e-13)
    assert len(set(world.allgather(sim.last_stage["estimated_error"]))) == 1


@pytest.mark.parametrize("unit, formula, factor", [("kA/m", "v_x", 1e3), ("Oe", "v_x", 1e-4 / MU0), ("J/m^3", "v_x", 1),
                                                   ("mT", "v_x / mu0", 1e-3 / MU0), ("T", "v_x / mu0", 1 / MU0)])
def test_a_field_comes_in_tesla_or_ampere_per_metre(world, folder, unit, formula, factor):
    got = applied({"v": write(world, folder / "v.ovf", VECTORS, unit)}, [formula, 0, 0])
    np.testing.assert_allclose(got[..., 0], factor * VECTORS[..., 0], rtol=1e-9)


def test_resample_takes_the_nearest_node(world, folder):
    coarse = SCALARS[:4, :3, :1]
    nodes = [((np.arange(n) + 0.5) * m / n).astype(int) for n, m in zip(CELLS, coarse.shape)]
    data = {"a": {"file": write(world, folder / "a.ovf", coarse), "resample": True},
            "b": {"array": coarse, "resample": True}}
    np.testing.assert_array_equal(applied(data, ["a", "b", "a"]), np.stack([coarse[np.ix_(*nodes)]] * 3, -1))
    with pytest.raises(midspin.InputError, match="data.a: .*a.ovf has 4 x 3 x 1 nodes"):
        applied({"a": folder / "a.ovf"}, ["a", 0, 0])


def test_each_site_of_a_crystal_has_its_own_value(world, folder):
    values = np.random.default_rng(3).uniform(1, 2, (5, 4, 1, 2))
    folded = values.transpose(0, 3, 1, 2).reshape(10, 4, 1)
    lattice = {"type": "honeycomb", "constant": 3e-10, "cells": [5, 4, 1], "sites": [{"moment": 2}]}
    got = applied({"a": write(world, folder / "a.ovf", folded), "b": values}, ["a", "b", "a"], lattice=lattice)
    np.testing.assert_allclose(got, np.stack([values] * 3, -1), rtol=1e-14)


def chunk(kind, content):
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))


def png(samples, colour_type, depth, interlaced=False, extra=b"", size=None):
    """From samples[row, column, channel], as the PNG specification has it."""
    passes = [(0, 8, 0, 8), (0, 8, 4, 8), (4, 8, 0, 4), (0, 4, 2, 4), (2, 4, 0, 2), (0, 2, 1, 2), (1, 2, 0, 1)]
    parts = [samples[a::b, c::d] for a, b, c, d in passes] if interlaced else [samples]
    rows = [np.packbits(row.reshape(-1, 1) >> np.arange(depth)[::-1] & 1).tobytes() for part in parts for row in part]
    header = struct.pack(">IIBBBBB", *(size or samples.shape[1::-1]), depth, colour_type, 0, 0, interlaced)
    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + extra
            + chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows if row))) + chunk(b"IEND", b""))


def darkness(rgba):
    return (1 - rgba[..., :3] @ [0.299, 0.587, 0.114]) * rgba[..., 3]


@pytest.mark.parametrize("interlaced", [False, True])
def test_images_of_every_colour_type_and_depth(world, folder, interlaced):
    random = np.random.default_rng(4)
    kinds = {0: ([0, 0, 0], [1, 2, 4, 8, 16]), 2: ([0, 1, 2], [8, 16]), 3: ([0], [1, 2, 4, 8]),
             4: ([0, 0, 0, 1], [8, 16]), 6: ([0, 1, 2, 3], [8, 16])}
    data, wanted = {}, {}
    for colour_type, (channels, depths) in kinds.items():
        for depth in depths:
            samples = random.integers(0, 2 ** depth, (7, 13, max(channels) + 1))
            rgba, extra = np.ones((7, 13, 4)), chunk(b"gAMA", struct.pack(">I", 100000))
            rgba[..., :len(channels)] = samples[..., channels] / (2 ** depth - 1)
            if colour_type == 3:
                palette = random.integers(0, 256, (2 ** depth, 4), np.uint8)
                extra += chunk(b"PLTE", palette[:, :3].tobytes()) + chunk(b"tRNS", palette[:, 3].tobytes())
                rgba = palette[samples[..., 0]] / 255
            elif colour_type in (0, 2):
                extra += chunk(b"tRNS", samples[0, 0].astype(">u2").tobytes())
                rgba[..., 3] = (samples != samples[0, 0]).any(-1)
            name = f"image_{colour_type}_{depth}"
            data[name] = write(world, folder / name, png(samples, colour_type, depth, interlaced, extra))
            wanted[name] = darkness(rgba)[::-1].T
    sim = midspin.Simulation(data=data, **SAMPLE)
    for name, want in wanted.items():
        sim.evaluate(H=[name, 0, 0])
        np.testing.assert_allclose(sim.field("H_applied")[..., 0], np.stack([want] * 2, -1), atol=1e-5, err_msg=name)


def test_an_image_is_stretched_with_its_top_at_the_largest_y(world, folder):
    top_left = write(world, folder / "a.png", png(np.array([[0, 1, 1], [1, 1, 1], [1, 1, 1]])[..., None], 0, 1, True))
    sim = midspin.Simulation(**{**SAMPLE, "mesh": {**SAMPLE["mesh"], "shape": "logo"}}, data={"logo": top_left})
    want = np.zeros(CELLS, bool)
    want[:4, 5:] = True
    np.testing.assert_array_equal(sim.m.any(-1), want)


def test_faulty_maps_are_refused_on_every_rank(world, folder):
    grey = np.arange(64).reshape(8, 8, 1)
    image, with_nan = png(grey, 0, 8), VECTORS.copy()
    with_nan[12, 6, 1, 2] = np.nan
    cut = write(world, folder / "a.ovf", VECTORS).read_bytes()[:-100]
    for name, content, message in [("a.png", b"", "ends too soon"), ("a.png", image[:-20], "ends too soon"),
                                   ("a.png", image[:50] + b"?" + image[51:], "not a whole PNG image"),
                                   ("a.png", b"\xff\xd8\xff\xe0\0\x10JFIF", "Not a PNG file"),
                                   ("a.png", png(grey, 0, 8, size=(10 ** 6, 10 ** 6)), "past the limit"),
                                   ("a.ovf", b"", "empty"), ("a.ovf", cut, "end too soon"),
                                   ("a.ovf", with_nan, r"node \(12, 6, 1\)"),
                                   ("a.ovf", VECTORS[..., :2], "valuedim 2")]:
        with pytest.raises(midspin.InputError, match=f"^data.a: .*{name} .*{message}"):
            applied({"a": write(world, folder / name, content)}, [0, 0, 0])
    if world.size > 1:
        with pytest.raises(midspin.InputError, match="the same on every rank"):
            applied({"a": SCALARS + world.rank}, [0, 0, 0])


def test_a_saved_simulation_needs_the_same_data(folder):
    sim = midspin.Simulation(data={"s": SCALARS, "ramp": RAMP}, **SAMPLE)
    sim.material["alpha"] = "s"
    sim.run(duration=1e-12, B=[0, "s * ramp(t)", 0])
    sim.save(folder / "saved")
    same = midspin.Simulation(data={"s": SCALARS, "ramp": RAMP}, **SAMPLE)
    same.restore(folder / "saved")
    np.testing.assert_array_equal(same.m, sim.m)
    with pytest.raises(midspin.InputError, match="data.s is an array with the hash"):
        midspin.Simulation(data={"s": SCALARS / 2, "ramp": RAMP}, **SAMPLE).restore(folder / "saved")


def test_maps_stay_in_the_laboratory_when_the_window_moves(world, folder):
    """The window goes on past the maps' end, where they keep their edge values."""
    cells, size = 40, 2e-9
    ripple = np.random.default_rng(5).uniform(100, 200, (cells, 1, 1))
    grey = np.random.default_rng(6).integers(0, 256, (1, cells, 1))
    data = {"a": {"file": write(world, folder / "a.ovf", ripple), "resample": True}, "b": ripple,
            "c": write(world, folder / "c.png", png(grey, 0, 8))}
    field = write(world, folder / "H.ovf", np.stack([ripple, 0 * ripple, 1e5 + ripple], -1))
    for H, pattern in ((["a + b", "c", 1e5], np.c_[2 * ripple.ravel(), 1 - grey.ravel() / 255]),
                       ({"file": field}, np.c_[ripple.ravel(), np.zeros(cells)])):
        sim = midspin.Simulation(data=data, mesh={"cells": [cells, 1, 1], "cell_size": SIZE}, demag=False,
                                 material={"Ms": 8e5, "A": 1e-11, "Ku1": 4e5, "Ku_axis": [0, 0, 1], "alpha": 1},
                                 initial={"texture": "domain_wall", "width": 5e-9})
        moves = set()

        def look(sim):
            moves.add(moved := round(sim.measure("window_x") / size))
            want = pattern[np.minimum(np.arange(cells) + moved, cells - 1)]
            np.testing.assert_allclose(sim.field("H_applied")[:, 0, 0, :2], want, rtol=1e-12, atol=1e-12)

        sim.add_monitor(look, "row")
        sim.run(duration=1.7e-9, table_every=1e-10, H=H, follow="domain_wall")
        assert len(moves) > 10 and max(moves) > cells


def test_samples_within_a_cell_see_the_pixels_of_an_image_and_the_cell_of_a_file(world, folder):
    white = np.ones((28, 52, 1), int)
    white[:, :23] = 0
    data = {"logo": write(world, folder / "a.png", png(white, 0, 1)), "s": write(world, folder / "s.ovf", SCALARS)}
    for shape, share in ("logo", 23 / 52), ("s > 0.5", np.mean(SCALARS > 0.5)):
        sim = midspin.Simulation(**{**SAMPLE, "mesh": {**SAMPLE["mesh"], "shape": shape, "edge_samples": 4}}, data=data)
        sim.evaluate(B=[1, 0, 0])
        assert sim.measure("E_total") / (8e5 * np.prod(CELLS) * np.prod(SIZE)) == pytest.approx(-share, rel=1e-9)
