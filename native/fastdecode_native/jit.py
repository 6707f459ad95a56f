"""The decorators that every kernel is compiled with."""

import functools
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, overload, register_jitable

from fastdecode_native import cache, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    fingerprint.name_closure(function)
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    cache.attach(dispatcher, function, options)
    dispatcher.compile = functools.partial(_keeping_interrupts, dispatcher.compile)
    return cast(Function, dispatcher)


def _keeping_interrupts(build: Callable[[Any], Any], signature: Any) -> Any:
    """A Ctrl-C while LLVM is at work is raised in one of its callbacks, where Python would drop it."""
    if threading.current_thread() is not threading.main_thread():
        return build(signature)
    dropped: list[BaseException] = []
    usual = sys.unraisablehook

    def keep(event: Any) -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            dropped.append(event.exc_value)
        else:
            usual(event)

    sys.unraisablehook = keep
    try:
        return build(signature)
    finally:
        sys.unraisablehook = usual
        if dropped:
            raise dropped[0]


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
    fingerprint.name_closure(function)
    options = {"error_model": "numpy", "forceinline": True, "_nrt": False, "no_cfunc_wrapper": True}
    return cast(Function, register_jitable(**options)(function))


def subroutine(function: Function) -> Function:
    """As `kernel`, for one that other kernels call. The costly entry from Python is compiled only if used."""
    entry = kernel(function)

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        return entry(*args)

    options = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    overload(call, jit_options=options, strict=False)(lambda *args: function)
    return cast(Function, call)


@intrinsic
def favour_size(typing: Any) -> Any:
    """Keep LLVM from unrolling and vectorising the calling function, which halves its time to compile."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("optsize")

    return numba.types.void(), emit
