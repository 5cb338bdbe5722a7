"""Every example loads and runs, on few cells and for a short time."""
import re

import numpy as np
import pytest
from program import EXAMPLES, ROOT, run

SHORTENED = {
    "antenna": "-stage_burst_duration 2e-11",
    "antiferromagnet_magnons": "-lattice_cells 4,4,1 -stage_warm_duration 1e-13 -stage_ring_duration 4e-13",
    "curie_temperature": "-lattice_cells 3,3,3 -stage_heat_duration 1e-13 -stage_heat_average_after 0",
    "damping_ensemble": "-ensemble null",
    "ferromagnetic_resonance": "-mesh_cells 8,8,1 -stage_ring_duration 5e-11",
    "granular_loop": "-mesh_cells 8,8,1 -stage_loop_steps 4",
    "lattice_skyrmion": "",
    "magnonic_crystal": "-stage_across_wave_steps 2",
    "normal_modes": "-mesh_cells 6,6,1",
    "racetrack": "-mesh_cells 16,20,1 -mesh_origin -2e-8,-25e-9,0 -stage_shift_duration 3e-11",
    "skyrmion_collapse": "-stage_collapse_images 6",
    "skyrmion_motion": "-stage_drive_duration 2e-12",
    "spin_torque_switch": "-stage_switch_duration 4e-12",
    "spin_wave_dispersion": "-mesh_cells 16,1,2 -stage_backward_volume_duration 2e-10 -stage_surface_duration 2e-10",
    "standard_problem_2": "-mesh_cells 10,2,1",
    "standard_problem_3": "-mesh_cells 4,4,4",
    "standard_problem_4": "-mesh_cells 20,6,1 -stage_switch_duration 1e-11",
    "standard_problem_5": "-mesh_cells 40,40,1 -stage_drive_duration 1e-11",
    "surface_acoustic_wave": "-stage_sweep_duration 2.5e-10",
    "synthetic_antiferromagnet": "-stage_up_steps 3",
    "thermal_decay": "-mesh_cells 8,8,1 -stage_decay_duration 5e-11",
}


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.yaml")))
def test_example_runs(tmp_path, name):
    result = run(EXAMPLES / f"{name}.yaml", tmp_path / "out", *SHORTENED[name].split(), status=None)
    if result.status == 2 and "built without it" in result.error():
        pytest.skip("this build has no SLEPc")
    assert result.summary()["status"] == "finished" and np.isfinite(result.table()["E_total"]).all()
    assert f"`{name}`" in (ROOT / "docs/examples.md").read_text()


def test_the_problem_in_the_migration_guide_is_standard_problem_4(tmp_path):
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/migrating.md").read_text(), re.DOTALL)[1]
    options = [*SHORTENED["standard_problem_4"].split(), "-mesh_cell_size", "5e-9,5e-9,3e-9"]
    example = run(EXAMPLES / "standard_problem_4.yaml", tmp_path / "example", *options)
    np.testing.assert_allclose(run(text, tmp_path / "guide", *options).mean()[-1], example.mean()[-1], atol=1e-4)


def test_the_table_opens_in_pandas_with_only_the_separator(tmp_path):
    pandas = pytest.importorskip("pandas")
    result = run(EXAMPLES / "standard_problem_4.yaml", tmp_path / "out", *SHORTENED["standard_problem_4"].split())
    frame, table = pandas.read_csv(result.out / "table.tsv", sep="\t"), result.table()
    assert list(frame.columns) == list(table) and list(frame.pop("stage")) == list(table["stage"])
    for name, column in frame.items():
        np.testing.assert_allclose(column, table[name], rtol=1e-12, err_msg=name)
