import math

import numpy as np
import pytest

from fastdecode import checks

DTYPES = ["?", "u1", "i1", ">i2", "u8", "f2", ">f4", "f8", np.longdouble]


@pytest.mark.parametrize("dtype", DTYPES)
def test_arrays_of_any_type_and_layout_become_plain_ones(dtype):
    strided = np.array([[0, 1, 1], [1, 1, 0]], dtype).T[::-1]
    for check, kinds in (checks.bits, [np.uint8]), (checks.llrs, [np.float32, np.float64]):
        array = check("x", strided)
        assert array.tolist() == [[1, 0], [1, 1], [0, 1]]
        assert array.dtype in kinds
        assert array.flags.c_contiguous


def test_plain_arrays_are_not_copied():
    for check, dtype in (checks.bits, "u1"), (checks.bits, "?"), (checks.llrs, "f4"), (checks.llrs, "f8"):
        array = np.ones(5, dtype)
        assert np.shares_memory(check("x", array), array)


@pytest.mark.parametrize("kind", [bytes, bytearray])
def test_raw_bytes_can_be_bits_but_not_llrs(kind):
    assert checks.bits("x", kind([0, 1])).tolist() == [0, 1]
    with pytest.raises(ValueError, match=r"^x must.*frombuffer"):
        checks.llrs("x", kind(np.ones(2, np.float32)))


def test_unaligned_llrs_are_aligned():
    assert checks.llrs("x", np.zeros(17, np.uint8)[1:].view(np.float32)).flags.aligned


@pytest.mark.parametrize("value", [np.uint8(2), np.int8(-1), 256, 257, 0.5, math.nan, math.inf])
def test_values_that_would_be_cast_to_bits_are_refused(value):
    with pytest.raises(ValueError, match=rf"^x must hold only 0 and 1, got {value} at index \(1, 0\)"):
        checks.bits("x", np.array([[0, 1], [value, 1]], np.result_type(value)))


def test_nan_is_found_beside_infinities():
    assert checks.llrs("x", [math.inf, -math.inf]).tolist() == [math.inf, -math.inf]
    with pytest.raises(ValueError, match=r"^x must hold no NaN.*at index 1"):
        checks.llrs("x", [math.inf, math.nan, -math.inf])


@pytest.mark.parametrize("check", [checks.bits, checks.llrs, checks.bits_or_erasures])
@pytest.mark.parametrize(
    "value", [None, "01", [1j], [[0], [0, 1]], {0: 1}, iter([0]), np.ma.array([0, 1], mask=[1, 0])]
)
def test_things_that_are_not_arrays_of_reals(check, value):
    with pytest.raises(ValueError, match=r"^x must"):
        check("x", value)


@pytest.mark.parametrize(
    ("check", "arguments", "good", "bad"),
    [
        (checks.integer, (1, 5), [1, 5, np.uint8(3)], [0, 6, 2.0, True, "2", None, 10**400]),
        (checks.multiple, (3, "J"), [3, np.int64(9)], [0, 4, -3, 3.0]),
        (checks.number, (0, 1), [0, 1, np.float32(0.5)], [-0.1, 2, math.nan, True, "1", 1j, 10**400]),
        (checks.number, (), [-1e300], [math.inf, -math.inf, 10**400]),
        (checks.seconds, (), [1, 0.5, math.inf], [0, -1, math.nan, True, "1"]),
        (checks.flag, (), [True, np.False_], [1, "yes", None]),
        (checks.choice, (("a", "b"),), ["a"], ["c", "A", None, ["a"]]),
    ],
)
def test_scalars(check, arguments, good, bad):
    for value in good:
        checked = check("x", value, *arguments)
        assert checked == value
        assert type(checked) in (int, float, bool, str)
    for value in bad:
        with pytest.raises(ValueError, match=r"^x must be") as error:
            check("x", value, *arguments)
        assert str(error.value).endswith(f"got {value!r}")


def test_a_read_only_view_leaves_its_array_writable():
    array = np.zeros(3)
    assert (checks.read_only(array).flags.writeable, array.flags.writeable) == (False, True)
