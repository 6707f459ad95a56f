import numba
import numpy as np
import pytest

from fastdecode_native import vector as v
from fastdecode_native.propagation.lanes import transpose

RNG = np.random.default_rng(0)


@numba.njit
def arithmetic(a, b, out):
    x, y = v.load(a, 1), v.load(b, 0)
    results = (x + y, x - 3, 2 * y, v.lesser(x, y), v.greater(x, 5), v.magnitude(x), v.where(x < y, x, 7))
    for row, result in enumerate((*results, v.add_saturated(x, y), v.subtract_saturated(x, y))):
        v.store(out[row], 0, result)
    return v.lane_bits(x >= y), v.lane_sum(y)


@pytest.mark.parametrize("dtype", [np.int8, np.int16, np.float32])
def test_lanes_agree_with_numpy(dtype):
    lanes = v.WIDTH // np.dtype(dtype).itemsize
    limits = np.iinfo(dtype) if dtype != np.float32 else np.iinfo(np.int16)
    a, y = (RNG.integers(limits.min, limits.max, size).astype(dtype) for size in (lanes + 1, lanes))
    x, out = a[1:], np.zeros((9, lanes), dtype)
    bits, total = arithmetic(a, y, out)
    wide = [x.astype(int) + y, x.astype(int) - y]
    saturated = wide if dtype == np.float32 else np.clip(wide, limits.min, limits.max)
    plain = [x + y, x - 3, 2 * y, np.minimum(x, y), np.maximum(x, 5), np.abs(x), np.where(x < y, x, 7)]
    np.testing.assert_array_equal(out, [*plain, *saturated])
    assert bits == sum(1 << lane for lane in range(lanes) if x[lane] >= y[lane])
    assert total == y.sum(dtype=dtype)


@numba.njit
def changes_of_type(small, floats, words, chosen):
    x = v.load_lanes(small, 0, 8)
    v.store(floats, 0, v.convert(x, np.float32) / 4)
    v.store(words, 0, v.convert(v.load(floats, 0), np.int32) >> 1)
    v.store(words, 8, v.reinterpret(v.load(floats, 0), np.int32))
    local = v.stack_array(8, small)
    v.store(local, 0, v.where(v.lane_mask(chosen, x), x, v.splat(-1, x)))
    return [local[lane] for lane in range(8)]


def test_conversions_masks_and_local_arrays():
    small = np.array([-128, -7, -1, 0, 3, 9, 100, 127], np.int8)
    floats, words = np.zeros(8, np.float32), np.zeros(16, np.int32)
    assert changes_of_type(small, floats, words, 0b10010010) == [-1, -7, -1, -1, 3, -1, -1, 127]
    assert (floats == small / 4).all()
    assert (words[:8] == floats.astype(np.int32) >> 1).all() and (words[8:] == floats.view(np.int32)).all()


def test_bounds_checking_covers_the_last_lane():
    last = numba.njit(boundscheck=True)(lambda array, at: v.lane_sum(v.load(array, at)))
    assert last(np.ones(10, np.int32), 2) == 8
    with pytest.raises(IndexError):
        last(np.ones(10, np.int32), 3)


@pytest.mark.parametrize("dtype", [np.int8, np.int16, np.float32])
def test_transposition(dtype):
    source, target = RNG.integers(-128, 128, (64, 51)).astype(dtype), np.zeros((48, 70), dtype)
    transpose(source.ravel(), 51, 64, 48, target.ravel(), 70)
    assert (target[:, :64] == source[:, :48].T).all() and not target[:, 64:].any()
