"""Compiled kernels on disk: one file each, whose name is a digest of all that fixes its content.

Numba's own cache writes an index before the data, reuses file names and takes no lock, so a full
disk or a second process can leave it pointing at the wrong code for good. Here there is no index,
a file appears whole or not at all, and two processes that write one name write the same kernel.

Storing machine code takes some of Numba's private names. If any step fails, for that reason or
another, the kernel compiles in memory, and the cause goes to this module's logger at level DEBUG.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from fastdecode_native import fingerprint

MOST_BYTES = 2**28
"""Of one folder. Beyond it, the kernels that have gone unused for longest are deleted."""

_SUFFIX = ".kernel"
_CHECKSUM_BYTES = 32
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "DEBUG_NRT")
"""Those of Numba's that change the machine code."""

unsaved: list[str] = []
"""The cause for each kernel that this process compiled and could not write to disk."""


def _optional(step: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(step)
    def guarded(*arguments: Any, **keywords: Any) -> Any:
        try:
            return step(*arguments, **keywords)
        except Exception:
            logging.getLogger(__name__).debug("The kernel cache is not used", exc_info=True)
            return None

    return guarded


@_optional
def attach(dispatcher: Any, function: Any, options: dict[str, Any]) -> None:
    """Make a Numba dispatcher look here before it compiles `function`, and store the result here after."""
    hooks = dispatcher._cache
    hooks.load_overload = functools.partial(_load, function, options)
    hooks.save_overload = functools.partial(_save, function, options)


@_optional
def _load(function: Any, options: dict[str, Any], signature: Any, context: Any) -> Any:
    name = _file_name(function, options, signature, context)
    for folder in _folders():
        if (payload := _read(folder / name)) is not None:
            context.refresh()
            return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(payload))
    return None


@_optional
def _save(function: Any, options: dict[str, Any], signature: Any, compiled: Any) -> None:
    if compiled.library.has_dynamic_globals:
        raise fingerprint.Unstable(f"{function.__qualname__} holds addresses of this process")
    name = _file_name(function, options, signature, compiled.target_context)
    payload = numba.core.serialize.dumps(compiled._reduce())
    if folder := writable_folder():
        try:
            _write(folder / name, payload)
        except OSError as error:
            unsaved.append(str(error))
            raise
        _prune(folder)


def writable_folder() -> Path | None:
    """Where new kernels go."""
    return next(filter(_is_writable, _folders()), None)


def _file_name(function: Any, options: dict[str, Any], signature: Any, context: Any) -> str:
    versions = sys.version_info[:2], getattr(sys, "abiflags", ""), sys.flags.optimize
    libraries = [library.__version__ for library in (numba, llvmlite, np)]
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
    processor = context.codegen().magic_tuple()
    digest = fingerprint.of(function, options, signature, versions, libraries, settings, processor)
    label = re.sub(r"[^\w.]", "", f"{function.__module__.rpartition('.')[2]}.{function.__name__}")
    return f"{label[:40]}-{digest[:32]}{_SUFFIX}"


def _folders() -> list[Path]:
    """Kernels are read from any of these, and written to the first that allows it."""
    if numba.config.CACHE_DIR:
        chosen = Path(numba.config.CACHE_DIR, "fastdecode")
        if _is_writable(chosen) or os.path.isdir(chosen):
            return [chosen]
    home = os.path.expanduser("~/Library/Caches" if sys.platform == "darwin" else "~/.cache")
    personal = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME") or home
    return [fingerprint.PACKAGE / "__pycache__", Path(personal, "fastdecode")]


def _is_writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def _read(path: Path) -> bytes | None:
    """The payload, unless the file is missing or damaged."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    payload = data[_CHECKSUM_BYTES:]
    if data[:_CHECKSUM_BYTES] != _checksum(path, payload):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # its last use, for `_prune`
    return payload


def _write(path: Path, payload: bytes) -> None:
    draft = path.with_name(f"draft-{secrets.token_hex(8)}{_SUFFIX}")
    try:
        draft.write_bytes(_checksum(path, payload) + payload)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _prune(folder: Path) -> None:
    files = []
    for path in folder.glob(f"*{_SUFFIX}"):
        with contextlib.suppress(OSError):  # another process may be pruning too
            status = path.stat()
            files.append((status.st_mtime, status.st_size, path))
    room = MOST_BYTES
    for _, size, path in sorted(files, reverse=True):
        room -= size
        if room < 0:
            with contextlib.suppress(OSError):
                path.unlink()
