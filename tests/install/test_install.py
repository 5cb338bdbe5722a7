"""The README's command, cmake --install, the Debian package and pip, each from a clone of the last commit."""
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SWITCHING_TIME = 138.498e-12  # tests/cases/sp4a, from OOMMF
EXAMPLE = "share/midspin/examples/standard_problem_4.yaml"


def run(*command, cwd=None, **environment):
    done = subprocess.run(list(map(str, command)), cwd=cwd, env={**os.environ, **environment}, text=True,
                          stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def require(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def read_table(directory):
    return np.genfromtxt(directory / "table.tsv", names=True, delimiter="\t")


def assert_switches_on_time(directory):
    table = read_table(directory)
    after = np.argmax(table["mx"] < 0)
    rows = table[[after, after - 1]]
    assert np.interp(0, rows["mx"], rows["t"]) == pytest.approx(SWITCHING_TIME, abs=0.1e-12)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    require("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    clone = tmp_path_factory.mktemp("clone") / "with a space"
    run("git", "clone", "--quiet", ROOT.as_uri(), clone)
    run(clone / "cluster/bootstrap.sh", "-DBUILD_TESTING=OFF")
    return clone


@pytest.fixture(scope="module")
def package(clone):
    require("dpkg-deb", "dpkg-shlibdeps", "file")
    run("cpack", cwd=clone / "build")
    [package] = (clone / "build").glob("*.deb")
    return package


@pytest.fixture(scope="module")
def unpacked(package, tmp_path_factory):
    directory = tmp_path_factory.mktemp("unpacked")
    run("dpkg-deb", "--extract", package, directory)
    return directory / "usr"


@pytest.fixture(scope="module")
def installed(clone, tmp_path_factory):
    directory = tmp_path_factory.mktemp("installed")
    run("cmake", "--install", clone / "build", "--prefix", directory / "first")
    return (directory / "first").rename(directory / "moved")


@pytest.fixture(params=["installed", "unpacked"])
def prefix(request):
    return request.getfixturevalue(request.param)


def library(prefix):
    [target] = {link.resolve() for link in prefix.rglob("libmidspin.so")}  # the Python package has a link too
    return target


def test_readme_command_prints_the_switching_time(clone, tmp_path):
    output = run(clone / "examples/run.sh", cwd=tmp_path)
    printed = re.search(r"Switching time.*: (\S+) ps; reference: (\S+) ps", output)
    assert [float(time) * 1e-12 for time in printed.groups()] == pytest.approx([SWITCHING_TIME] * 2, abs=0.1e-12)
    assert_switches_on_time(tmp_path / "standard_problem_4.out")


def test_standard_problem_4_runs(prefix, tmp_path):
    assert f"=> {prefix}/" in re.search(r"libmidspin.*", run("ldd", prefix / "bin/midspin"))[0]
    run(os.environ["MPIEXEC"], "-n", 2, prefix / "bin/midspin", prefix / EXAMPLE, cwd=tmp_path)
    assert_switches_on_time(tmp_path / "standard_problem_4.out")


def test_program_builds_with_find_package(prefix, tmp_path):
    run("cmake", "-S", HERE / "outside", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path)
    run(tmp_path / "precession")


def test_program_builds_with_pkg_config(prefix, tmp_path):
    flags = run("pkg-config", "--cflags", "--libs", "midspin", PKG_CONFIG_PATH=f"{library(prefix).parent}/pkgconfig")
    run("cc", HERE / "outside/precession.c", *shlex.split(flags), "-o", tmp_path / "precession")
    run(tmp_path / "precession")


def test_library_is_versioned_and_exports_only_the_api(prefix):
    headers = "".join(header.read_text() for header in (prefix / "include").rglob("*.h"))
    declared = set(re.findall(r"^MIDSPIN_EXPORT\b[^(;]*?(\w+)\(", headers, re.MULTILINE))
    exported = {line.split()[-1] for line in run("nm", "--dynamic", "--defined-only", library(prefix)).splitlines()}
    assert "MidspinMain" in declared and exported == declared
    assert re.search(r"SONAME +libmidspin\.so\.\d+\n", run("objdump", "--private-headers", library(prefix)))


def test_manual_and_plot_tool_are_installed(prefix):
    assert (prefix / "share/man/man1/midspin.1").is_file()
    assert (prefix / "share/doc/midspin/docs/install.md").is_file()
    assert "usage" in run(prefix / "bin/midspin-plot", "--help")
    assert ": OK" in run(prefix / "bin/midspin-mx3", "-vet", ROOT / "tests/mx3/scripts/language.mx3", PYTHONPATH="")


def test_python_package_is_installed(prefix):
    script = prefix / "share/midspin/examples/python/standard_problem_4.py"
    assert "138.50 ps" in run(sys.executable, script, PYTHONPATH=str(prefix / "lib/python3/dist-packages"))


def environment(directory):
    """A new virtual environment's folder of programs."""
    run(sys.executable, "-m", "venv", directory / "venv")
    return directory / "venv/bin"


def assert_pip_installed(programs, directory):
    script = ROOT / "examples/python/standard_problem_4.py"
    assert "138.50 ps" in run(programs / "python", script, PYTHONPATH="")
    assert "138.50 ps" in run(os.environ["MPIEXEC"], "-n", 2, programs / "python", script, PYTHONPATH="")
    run(os.environ["MPIEXEC"], "-n", 2, programs / "midspin", ROOT / "examples/standard_problem_4.yaml", cwd=directory,
        PYTHONPATH="")
    assert_switches_on_time(directory / "standard_problem_4.out")
    assert "usage" in run(programs / "midspin-plot", "--help", PYTHONPATH="")
    assert ": OK" in run(programs / "midspin-mx3", "-vet", ROOT / "tests/mx3/scripts/language.mx3", PYTHONPATH="")


def test_pip_installs_a_wheel_made_from_the_source_package(clone, tmp_path):
    programs = environment(tmp_path)
    run(programs / "pip", "install", "build", PYTHONPATH="")
    run(programs / "python", "-m", "build", "--sdist", "--outdir", tmp_path, clone, PYTHONPATH="")
    run(programs / "pip", "wheel", "--no-deps", "--no-cache-dir", *tmp_path.glob("*.tar.gz"), cwd=tmp_path,
        PYTHONPATH="")
    run(programs / "pip", "install", *tmp_path.glob("*.whl"), PYTHONPATH="")
    assert_pip_installed(programs, tmp_path)


def test_pip_installs_from_git(clone, tmp_path):
    programs = environment(tmp_path)
    run(programs / "pip", "install", "--no-cache-dir", f"git+{ROOT.as_uri()}", PYTHONPATH="")
    assert_pip_installed(programs, tmp_path)


def test_pip_names_a_missing_library(clone, tmp_path):
    hidden = {"PKG_CONFIG_LIBDIR": str(tmp_path), "PKG_CONFIG_PATH": "", "PETSC_DIR": "", "PYTHONPATH": ""}
    done = subprocess.run([environment(tmp_path) / "pip", "install", "--no-deps", clone], text=True,
                          env={**os.environ, **hidden}, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode and re.search(r"apt-get install.* libpetsc-real-dev", done.stdout), done.stdout


def test_package_names_its_dependencies(package):
    depends = run("dpkg-deb", "--field", package, "Depends")
    for name in "libpetsc-real", "libopenmpi", "openmpi-bin", "libfftw3", "libhdf5-openmpi", "libyaml", "libmuparser":
        assert name in depends
    assert "-dev" not in depends


@pytest.mark.skipif(platform.machine() != "x86_64", reason="not an x86-64 machine")
def test_package_has_vector_code_yet_runs_on_a_cpu_without_avx(unpacked, tmp_path):
    code = run("objdump", "--disassemble", library(unpacked))
    assert "%ymm" in code and "%zmm" in code

    require("qemu-x86_64")
    command = [unpacked / "bin/midspin", unpacked / EXAMPLE, "-mesh_cells", "20,5,1", "-stage_switch_duration", 1e-11]
    run(*command, "-output_directory", tmp_path / "here")
    # OpenBLAS takes this made-up processor for one with AVX2.
    run("qemu-x86_64", "-cpu", "qemu64", *command, "-output_directory", tmp_path / "emulated",
        OPENBLAS_CORETYPE="Prescott")
    here, emulated = read_table(tmp_path / "here"), read_table(tmp_path / "emulated")
    for column in "mx", "my", "mz":
        assert emulated[column] == pytest.approx(here[column], abs=1e-5)
