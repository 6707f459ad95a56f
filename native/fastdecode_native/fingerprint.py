"""Digests of all that a kernel is made from. They are the same in every process and in every folder.

A kernel is made from its module, the modules of this package that it imports, and whatever it
closes over. Numba's own cache sees only the first, and pickles the last, which differs from run to run.
"""

import contextlib
import enum
import functools
import hashlib
import inspect
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numba import types

PACKAGE = Path(__file__).parent

_IMPORT = re.compile(
    r"^ *(?:from|import) fastdecode_native\.?([\w.]*)(?: import (\([^)]*|[\w, ]*))?", re.MULTILINE
)
_PLAIN = (type(None), int, float, complex, str, bytes, range, enum.Enum, np.generic, np.dtype, np.ufunc)


class Unstable(Exception):
    """There is no digest that would surely mean the same to another process."""


def of(*values: Any) -> str:
    """The digest of functions, Numba types and constants, and of the source code behind them."""
    description = _Description()
    text = description.of(values)
    sources = sorted(map(_unchanged_source, _with_imports(description.files)))
    return hashlib.sha256(b"\0".join([text.encode(), *sources])).hexdigest()


def name_closure(function: Any) -> None:
    """Give each closure of a factory a name of its own.

    Numba names machine code by `__qualname__` and a counter. Two processes can give one name to
    different closures, and a third that loads both from the cache would link the wrong one.
    """
    if function.__closure__:
        with contextlib.suppress(Unstable):
            function.__qualname__ += (
                "_" + hashlib.sha256(_Description().of(function).encode()).hexdigest()[:8]
            )


class _Description:
    """Spells out values with no addresses in the text, and collects the files that define them."""

    def __init__(self) -> None:
        self.files: set[Path] = set()
        self._functions: list[Any] = []

    def of(self, value: Any) -> str:
        if isinstance(value, _PLAIN):
            return repr(value)
        if isinstance(value, types.Type):
            return self._numba_type(value)
        if isinstance(value, tuple | list):
            return f"{self.of(type(value))}({', '.join(map(self.of, value))})"
        if isinstance(value, dict):
            return self.of(list(value.items()))
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return self.of((value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()))
        if inspect.ismodule(value):
            self._note(getattr(value, "__file__", None))
            return value.__name__
        if inspect.isclass(value) or inspect.isbuiltin(value):
            if hasattr(value, "_fields"):  # kernels may call the methods of a NamedTuple
                self._note(getattr(sys.modules.get(value.__module__), "__file__", None))
            return f"{value.__module__}.{value.__qualname__}{getattr(value, '_fields', '')}"
        if inspect.isfunction(value):
            return self._function(value)
        if hasattr(value, "__wrapped__"):  # a kernel or an intrinsic
            return f"{type(value).__name__}({self.of(value.__wrapped__)})"
        raise Unstable(f"a kernel depends on an object of type {type(value).__name__}")

    def _function(self, function: Any) -> str:
        if function in self._functions:  # it may close over itself
            return f"function {self._functions.index(function)}"
        self._functions.append(function)
        self._note(function.__code__.co_filename)
        cells = []
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # the factory has yet to fill this cell
                cells.append(cell.cell_contents)
        name = f"{function.__module__}.{function.__qualname__}:{function.__code__.co_firstlineno}"
        return name + self.of((cells, function.__defaults__))

    def _numba_type(self, kind: Any) -> str:
        if isinstance(kind, types.BaseTuple):  # its name leaves out the module and fields of a NamedTuple
            return self.of((getattr(kind, "instance_class", tuple), *kind.types))
        if isinstance(kind, types.Dispatcher):
            return self.of(kind.dispatcher)
        if " at 0x" in str(kind):
            raise Unstable(f"a kernel depends on the type {kind}")
        return str(kind)

    def _note(self, file: str | None) -> None:
        if file and file.endswith(".py"):
            self.files.add(Path(file))
        elif file and file.startswith("<"):
            raise Unstable(f"the source of {file} is not in a file")


def _with_imports(files: Iterable[Path]) -> list[Path]:
    found = list(files)
    for file in found:
        found += [other for other in imported_by(file) if other not in found]
    return found


@functools.cache
def imported_by(file: Path) -> frozenset[Path]:
    """The modules of this package that a file imports."""
    names = []
    for module, members in _IMPORT.findall(_source(file).decode()):
        names += [module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))]
    stems = [PACKAGE.joinpath(*name.split(".")) for name in names]
    candidates = (path for stem in stems for path in (Path(f"{stem}.py"), stem / "__init__.py"))
    return frozenset(filter(Path.is_file, candidates))


@functools.cache
def _source(file: Path) -> bytes:
    """A file as it was when first read."""
    return file.read_bytes()


def _unchanged_source(file: Path) -> bytes:
    """After an upgrade under a running process, there is no telling which version it imported."""
    if file.read_bytes() != _source(file):
        raise Unstable(f"{file} has changed since this process started")
    return _source(file)


with contextlib.suppress(OSError):
    for _file in PACKAGE.rglob("*.py"):
        _source(_file)
