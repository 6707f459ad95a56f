"""Kernels from our compiler against the same functions in plain Python."""

import gc
from typing import NamedTuple

import numba
import numpy as np
import pytest

from fastdecode_native.jit import allocating_kernel, inline, kernel, subroutine


class Inner(NamedTuple):
    values: np.ndarray
    shift: int


class Outer(NamedTuple):
    unused: np.ndarray
    inner: Inner


@inline
def pick(inner, index, scale=1):
    return scale * inner.values[index + inner.shift]


@subroutine
def total(outer, count):
    result = 0
    for index in range(count):
        result += pick(outer.inner, index)
    return result


def mixed(outer, out, count):
    """Negative and unsigned indices, narrowing stores, and variables that only some paths assign."""
    if count > 2:
        late = pick(outer.inner, 0, scale=3)
    out[-1] = total(outer, count)
    out[np.uint8(1)] = total(Outer(out, Inner(outer.inner.values, 0)), count)
    step = last = 0
    while step < count:
        if step:
            out[2] += last
        last = outer.inner.values[-step]
        step += 1
    if count > 2:
        out[0] = late
    return step


@pytest.mark.parametrize("compiler", [kernel, allocating_kernel, numba.njit])
def test_a_kernel_does_what_its_python_does(compiler):
    compiled = compiler(mixed)
    values = np.random.default_rng(0).integers(-9, 10, 8)
    for count in range(7):
        outer, outs = Outer(np.zeros(1), Inner(values, -3)), np.zeros((2, 4), np.int16)
        assert compiled(outer, outs[0], count) == mixed(outer, outs[1], count)
        assert outs[0].tolist() == outs[1].tolist()
    assert gc.isenabled()


@subroutine
def refuse(number):
    if number < 0:
        raise ValueError("negative")
    return number


def test_an_error_in_a_step_reaches_python():
    compiled = kernel(lambda number: refuse(number) + 1)
    assert compiled(1) == 2
    with pytest.raises(ValueError, match="negative"):
        compiled(-1)


@inline
def advance(state):
    state.count += state["step"]


def test_steps_change_records_in_place():
    states = np.array([(1, 2), (3, 4)], [("count", np.int32), ("step", np.int64)])
    kernel(lambda one, many: (advance(one), advance(many[-1])))(states[0], states)
    assert states["count"].tolist() == [3, 7]
