import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

from python.conftest import folder, pytest_configure, world  # noqa: E402, F401
