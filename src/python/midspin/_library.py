"""libmidspin, and the types of midspin_simulation.h."""
import ctypes
import functools
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_int64, c_void_p
from pathlib import Path

WHOLE, LOCAL = 0, 1
EACH_STEP, EACH_ROW = 0, 1
OUTCOMES = ("finished", "until", "stopped", "interrupted", "failed")
CALLBACK_FAILED = 83  # PETSC_ERR_USER

Doubles = POINTER(c_double)

# The count of sites is a PetscInt of either width. It comes in a register, and is not read.
Function = CFUNCTYPE(c_int, c_double, c_int, Doubles, Doubles, c_void_p)
Jacobian = CFUNCTYPE(c_int, c_double, c_int, Doubles, Doubles, Doubles, c_void_p)
Monitor = CFUNCTYPE(c_int, c_void_p, c_void_p)
Condition = CFUNCTYPE(c_int, c_void_p, POINTER(c_int), c_void_p)
Progress = CFUNCTYPE(None, c_char_p, c_char_p, c_double, c_void_p)
WarningHandler = CFUNCTYPE(None, c_char_p, c_void_p)


class Layout(ctypes.Structure):
    _fields_ = [("cells", c_int64 * 3), ("first", c_int64 * 3), ("count", c_int64 * 3), ("origin", c_double * 3),
                ("vectors", c_double * 9), ("basis", Doubles), ("sites", c_int), ("rank", c_int), ("ranks", c_int)]


class Rows(ctypes.Structure):
    _fields_ = [("row_count", c_int64), ("column_count", c_int), ("names", POINTER(c_char_p)), ("values", Doubles),
                ("stages", POINTER(c_char_p))]


@functools.cache
def library() -> ctypes.CDLL:
    """The one beside this file, or that a link there leads to. Its symbols stay its own, so h5py's HDF5 may differ."""
    path = Path(__file__).with_name("libmidspin.so")
    if not path.exists():
        raise ImportError(f"{path} is missing. Install midspin with pip, or build it with cluster/bootstrap.sh and set "
                          "PYTHONPATH to build/python")
    try:
        loaded = ctypes.CDLL(str(path.resolve()))
    except OSError as cause:
        raise ImportError(f"midspin cannot load a library it was built with ({cause}). On a cluster, load the same "
                          "modules as for the build. Elsewhere, install MPI, PETSc, HDF5, FFTW, muparser, libyaml and "
                          "libpng, and then midspin again from its source") from None
    loaded.MidspinVersion.restype = loaded.MidspinErrorMessage.restype = c_char_p
    return loaded
