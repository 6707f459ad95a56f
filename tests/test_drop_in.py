"""The examples of docs/drop-in.md give the results that they should."""

import re
from pathlib import Path

import numpy as np
import pytest

PAGE = Path(__file__).parents[1] / "docs" / "drop-in.md"


@pytest.fixture(scope="module")
def page():
    """What the page's code leaves behind."""
    np.random.seed(0)  # CommPy draws from NumPy's global generator
    names = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL):
        exec(block, names)
    return names


def test_the_numpy_loop(page):
    assert 0.1 < page["numpy_ber"][0.0] < 0.3
    assert page["numpy_ber"][4.0] == 0


def test_commpy_sees_the_same_channel(page):
    assert 0.1 < page["commpy_ber"][0] < 0.3
    assert page["commpy_ber"][1] == 0
    link, zeros = page["link"], np.zeros(page["code"].k, int)
    outputs = (link.channel.propagate(link.modulate(zeros)) for _ in range(5))
    llr = np.array([link.receive(y, 1, link.constellation, link.channel.noise_std**2) for y in outputs])
    mean = 4 * page["code"].rate * 10**0.4
    assert (llr.mean(), llr.var()) == pytest.approx((mean, 2 * mean), rel=0.07)


def test_the_ldpc_loop(page):
    assert page["their_success"] and page["our_success"]
    assert (page["received"] != page["sent"]).any()
    assert page["their_word"].tolist() == page["our_word"].tolist() == page["sent"].tolist()
