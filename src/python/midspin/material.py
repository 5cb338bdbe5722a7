"""The material parameters of a simulation, or of one of its regions."""
import json
from collections.abc import Callable, Iterator, Mapping
from ctypes import byref, c_char_p
from typing import Any

from ._handle import Handle, lock
from ._text import Array, encode
from .errors import InputError, UnknownKey


class Material(Mapping[str, Any]):
    """The keys of `material` in a problem file. A value that is set holds from then on.

    It may be a number, a formula of x, y, z and t, an array of shape (nx, ny, nz), or {"file": path}. An axis has three
    components. As in the file, a region's own value wins in that region.
    """

    def __init__(self, handle: Handle, region: str | None, sample: Callable[[str], Array]) -> None:
        self._handle, self._sample = handle, sample
        self._region = None if region is None else region.encode()

    def _values(self) -> dict[str, Any]:
        text = c_char_p()
        with lock:
            self._handle.ask("GetMaterial", self._region, byref(text))
            return dict(json.loads(text.value or b"", parse_int=float))

    def __getitem__(self, key: str) -> Any:
        """The value as it was given. An array comes back as the values now in force, which needs all ranks."""
        values = self._values()
        for name, value in values.items():
            if name.lower() == str(key).lower():
                return self._sample(name) if str(value).startswith("an array with") else value
        parts = [name for name in values if name.startswith("strain_")] if str(key).lower() == "strain" else []
        if len(parts) == 6:
            return [self[name] for name in parts]
        raise UnknownKey(f"there is no parameter {key!r} here; there are {', '.join(values) or 'none'}")

    def __setitem__(self, key: str, value: object) -> None:
        self.update({key: value})

    def update(self, values: Mapping[str, object] = {}, **more: object) -> None:
        """Sets several at once, as the two cubic axes need. If one is refused, none changes."""
        with lock:
            with self._handle.together():
                if not isinstance(values, Mapping):
                    raise InputError(f"material: it must be a mapping of keys to values, not {type(values).__name__}")
                given = {**values, **more}
                for key in (key for key, value in given.items() if value is None):
                    raise InputError(f"material.{key}: it must have a value, not None")
                text = encode(given, "material", of_cells=True)
                content = self._handle.lend(text)
            self._handle.call("SetMaterial", self._region, content)

    def __contains__(self, key: object) -> bool:
        return str(key).lower() in map(str.lower, self)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values())

    def __len__(self) -> int:
        return len(self._values())

    def __repr__(self) -> str:
        return f"<midspin.Material {self._values()}>"
