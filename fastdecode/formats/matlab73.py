"""MATLAB's MAT-files of version 7.3, which are HDF5, through h5py.

The HDF5 library trusts what a file states, and a damaged one can crash it or keep it busy for ever.
So it runs in a process of its own, `hdf5_process.py`, which hands the arrays over as a .npz archive.
"""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from fastdecode.formats import arrays, matrix, packing
from fastdecode.formats.matrix import Unreadable, from_compressed, require_extra

MAGIC = b"MATLAB 7.3 MAT-file"

_SECONDS = 60
_SECONDS_PER_BYTE = 1e-6


def read(data: bytes, variable: str | None, usual: str = "H") -> Any:
    """A dense array, or a checked sparse matrix."""
    require_extra("h5py", "a MAT-file of version 7.3")
    found = arrays.in_archive(packing.unzip(_converted(data, variable or usual)))
    shapes: dict[str, Any] = {name: array.shape for name, array in found.items() if "/" not in name}
    for name in (name.removesuffix("/height") for name in found if name.endswith("/height")):
        shapes[name] = int(found[f"{name}/height"]), len(found[f"{name}/jc"]) - 1
    name = arrays.choose(shapes, variable, usual)
    if name in found:
        return found[name]
    return from_compressed(found[f"{name}/jc"], found[f"{name}/ir"], found[f"{name}/data"], shapes[name])


def _converted(data: bytes, wanted: str) -> bytes:
    script = Path(__file__).with_name("hdf5_process.py")
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(script), wanted, str(matrix.MOST_BYTES)],
            input=data,
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            timeout=_SECONDS + len(data) * _SECONDS_PER_BYTE,
        )
    except subprocess.TimeoutExpired:
        raise Unreadable("the MAT-file is damaged: the HDF5 library did not finish reading it") from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().splitlines() or [
            "the HDF5 library crashed on it"
        ]
        raise Unreadable(f"the MAT-file cannot be read: {cause[-1][:150]}")
    return done.stdout
