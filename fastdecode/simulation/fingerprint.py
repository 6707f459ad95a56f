"""A digest of what a user's channel or decoder is made of, for the edits that a replay would miss.

An edit may change the answer on one frame in a million, which no witness shows. So this follows an object's
state and class, and a function's bytecode, defaults, closure and the globals that it uses, as far as
installed libraries. What the code reads as it runs is left to the replay. Comments, line numbers and
addresses are left out. Stored points are found by this digest, so it must stay the same for the same object.
"""

import contextlib
import copyreg
import dis
import functools
import hashlib
import sys
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode.codes.code import Code
from fastdecode.decoders.base import Decoder
from fastdecode.simulation import settings
from fastdecode.simulation.libraries import is_library, library_digest

_PLAIN = (type(None), type(...), bool, int, float, complex, str)

_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__static_attributes__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__orig_bases__", "__parameters__"),
    *("__dataclass_fields__", "__dataclass_params__", "__slotnames__", "__subclasshook__", "_abc_impl"),
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__warningregistry__"),
}
"""What Python itself keeps in classes and modules."""


class Fingerprint(NamedTuple):
    digest: str
    unreadable: list[str]
    """The parts that the digest does not cover, in words."""


def fingerprint(subject: Any) -> Fingerprint:
    reader = _Reader()
    return Fingerprint(reader.digest(subject), reader.unreadable)


class _Reader:
    def __init__(self) -> None:
        self.unreadable: list[str] = []

    def digest(self, subject: Any) -> str:
        """Each object is broken into a tuple of parts, once, until only plain values remain."""
        state, pending = hashlib.sha256(), [subject]
        seen: dict[int, tuple[int, Any]] = {}  # holds each object, so that its address is not used again
        while pending:
            kind = type(value := pending.pop())
            if kind in _PLAIN or kind is bytes:
                data = value if kind is bytes else (hex(value) if kind is int else repr(value)).encode()
                state.update(f"{kind.__name__} {len(data)} ".encode() + data)
            elif kind is tuple:
                state.update(f"tuple {len(value)} ".encode())
                pending += value
            elif id(value) in seen:
                state.update(f"again {seen[id(value)][0]} ".encode())
            else:
                seen[id(value)] = len(seen), value
                pending.append(self._parts(value))
        return state.hexdigest()[:32]

    def _parts(self, value: Any) -> tuple[Any, ...]:
        kind = type(value)
        if kind is list:
            return "list", *value
        if kind in (set, frozenset):  # their order differs from run to run
            return "set", *sorted(value, key=repr)
        if kind in (dict, types.MappingProxyType):
            return "dict", *value.items()
        if kind is types.FunctionType:
            return "function", *self._function(value)
        if kind is types.CodeType:
            layout = value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_freevars
            return "code", value.co_code, value.co_consts, value.co_names, value.co_exceptiontable, layout
        if kind is types.MethodType:
            return "method", value.__func__, value.__self__
        if isinstance(value, types.ModuleType):
            return "module", _library(value.__name__) or _namespace(value)
        if isinstance(value, type):
            body = _library(value.__module__) or (value.__bases__, _namespace(value))
            return "class", value.__qualname__, body
        return _essence(value) or self._pickled(value)

    def _function(self, function: types.FunctionType) -> Iterator[Any]:
        """Functions that a library makes, such as a decorator's, still differ by their closures."""
        library = _library(str(function.__globals__.get("__name__")))
        yield library, function.__code__.co_qualname
        if library and "<" not in function.__code__.co_qualname:
            return
        yield function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)
        yield tuple(cell.cell_contents for cell in function.__closure__ or () if cell != types.CellType())
        if not library:
            yield from self._used(function.__code__, function.__globals__)

    def _used(self, code: types.CodeType, names: dict[str, Any]) -> Iterator[Any]:
        """The globals and the imports of a function, and of the functions inside it."""
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for index, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in names:
                yield step.argval, names[step.argval]
            elif step.opname == "IMPORT_NAME":
                level, members = steps[index - 2].argval, steps[index - 1].argval
                with contextlib.suppress(ImportError):
                    yield __import__(step.argval, names, None, members, level)
        for inner in code.co_consts:
            if isinstance(inner, types.CodeType):
                yield from self._used(inner, names)

    def _pickled(self, value: Any) -> tuple[Any, ...]:
        """Any other object is what pickle would rebuild it from."""
        kind = type(value)
        try:
            reduce = copyreg.dispatch_table.get(kind)
            recipe: Any = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:
            self.unreadable.append(f"holds an object of type {kind.__qualname__}")
            return "unreadable", kind
        if isinstance(recipe, str):
            home = _library(getattr(value, "__module__", None) or kind.__module__)
            return "global", recipe, home or (kind, getattr(value, "__dict__", None))
        build, arguments, state, items, pairs, *_ = list(recipe) + [None] * 3
        if isinstance(state, dict):
            state = {name: item for name, item in state.items() if not _is_our_cache(kind, name)}
        return "object", kind, build, arguments, state, tuple(items or ()), tuple(pairs or ())


def _essence(value: Any) -> tuple[Any, ...] | None:
    """What counts of the objects that pickle not at all, or with caches and addresses in them."""
    kind = type(value)
    package = str(kind.__module__).partition(".")[0]
    if kind is np.ndarray:
        return (
            "array",
            str(value.dtype),
            value.shape,
            value.tolist() if value.dtype.hasobject else value.tobytes(),
        )
    if package == "scipy" and sp.issparse(value):
        entries = value.tocoo()
        return kind, value.shape, entries.coords, entries.data
    if value is np.random.random.__self__:  # type: ignore[attr-defined]
        return ("NumPy's global generator, which each of SciPy's distributions holds",)
    if kind is Code:
        return "Code", settings.digest(value)
    if isinstance(value, Decoder) and settings.is_ours(value):
        return kind.__name__, settings.essential_options(value), settings.revision_of(value), value.code
    if kind is property:
        return kind, value.fget, value.fset
    if kind in (staticmethod, classmethod):
        return kind, value.__func__
    if kind is functools.cached_property:
        return kind, value.func
    if package == "numba" and hasattr(value, "__wrapped__"):
        return kind, value.__wrapped__, getattr(value, "targetoptions", None)
    if "torch" in sys.modules and isinstance(value, sys.modules["torch"].Tensor):
        return kind, str(value.dtype), value.detach().to_dense().tolist()
    return None


def _library(module: str) -> tuple[str, str] | None:
    return (module, library_digest(module)) if is_library(module) else None


def _namespace(owner: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(owner).items() if name not in _BOOKKEEPING}


def _is_our_cache(kind: type, name: Any) -> bool:
    member = getattr(kind, name, None) if isinstance(name, str) else None
    return isinstance(member, functools.cached_property) and member.func.__module__.startswith("fastdecode.")
