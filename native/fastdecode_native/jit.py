"""The decorators that every kernel is compiled with, and the cache behind them.

Numba's own cache misses a change to a callee in another file and a switch of bounds checking, and
it raises when no folder is writable. This one keys a kernel on its module, on every module of this
package that it imports, and on that switch; where it cannot be used, kernels compile in memory.
"""

import contextlib
import functools
import hashlib
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from fastdecode_native(?:\.([\w.]+))? import ([\w, ]*)", re.MULTILINE)


@functools.cache
def _imported_by(path: Path) -> list[Path]:
    names = []
    for module, members in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names += [
            module,
            *(f"{module}.{member.split()[0]}" for member in members.split(",") if member.strip()),
        ]
    candidates = (Path(f"{_PACKAGE.joinpath(*name.split('.'))}.py") for name in names)
    return [candidate for candidate in candidates if candidate.is_file()]


@functools.cache
def _fingerprint(path: Path) -> str:
    """A digest of a kernel module and of all that it imports from this package."""
    sources = [path]
    for source in sources:
        sources += [other for other in dict.fromkeys(_imported_by(source)) if other not in sources]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


class _KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = IndexDataCacheFile(
            cache_path=self._cache_path,
            filename_base=self._impl.filename_base + ("-checked" if numba.config.BOUNDSCHECK else ""),
            source_stamp=_fingerprint(Path(function.__code__.co_filename)),
        )

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except (OSError, EOFError, ImportError, AttributeError, pickle.UnpicklingError):
            # A damaged index, or one that names a type that no longer exists: start it afresh.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, data)


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    with contextlib.suppress(RuntimeError, OSError):  # no writable folder, or no source files
        dispatcher._cache = _KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a serial function that releases the GIL and is cached on disk.

    It may not allocate arrays: callers own the workspaces. That frees it of reference counting,
    which would otherwise cost an atomic operation for each array of each tuple that it passes on.
    """
    return _compile(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """As `kernel`, for set-up code that allocates or returns arrays."""
    return _compile(function, _nrt=True)


def inline(function: Function) -> Function:
    """Mark a small step that LLVM folds into the kernels that call it. Python calls it as it is written."""
    options = {"error_model": "numpy", "forceinline": True, "_nrt": False, "no_cfunc_wrapper": True}
    return cast(Function, register_jitable(**options)(function))
