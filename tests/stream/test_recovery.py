import numpy as np
import pytest

import fastdecode as fd
from tests.stream.feeding import PAPER, decode, encoded, tight_buffer

START, STOP = 3_050, 5_050
MEDIUM = fd.ConvolutionalCode.random(5, 10, rows=50, seed=0)
DERAILING = {"gallager-b": {"iterations": 10}, "abfw": {"effort": 0.01}, "sbrw": {"effort": 0.01}}


def with_burst(p, seed, chain=PAPER):
    rng = np.random.default_rng(seed)
    sent = encoded(chain, 13_500 // chain.columns, rng)
    received = fd.BSC(p).transmit(sent, rng)
    received[START:STOP] = rng.integers(0, 2, STOP - START)
    return sent, received


@pytest.mark.parametrize(
    ("name", "p", "seed"),
    [
        *[("auto", 0.03, seed) for seed in range(5)],
        ("abfw", 0.03, 0),
        ("min-sum", 0.03, 0),
        ("sum-product", 0.03, 0),
        ("gallager-a", 0.001, 0),
        ("gallager-b", 0.001, 0),
    ],
)
def test_a_stream_is_right_again_within_ten_periods_of_a_burst(name, p, seed):
    sent, received = with_burst(p, seed)
    stream = fd.Stream(PAPER, name)
    wrong = np.flatnonzero(decode(stream, np.array_split(received, 9)) != sent)
    assert wrong[-1] < STOP + 10 * PAPER.columns
    assert all(any(start <= bit < stop for start, stop in stream.damaged) for bit in wrong)
    assert START - 10 * PAPER.columns < stream.damaged[0][0]
    assert stream.damaged[-1][1] < STOP + 12 * PAPER.columns


@pytest.mark.parametrize("name", DERAILING)
def test_only_with_recovery_does_a_derailed_stream_come_back(name):
    chain = PAPER if name == "gallager-b" else MEDIUM
    sent, received = with_burst(0.002, 0, chain)
    for recover in False, True:
        stream = fd.Stream(chain, name, recover=recover, **DERAILING[name])
        late_errors = np.mean(decode(stream, [received])[-3000:-500] != sent[-3000:-500])
        assert late_errors == 0 if recover else late_errors > 0.05
        assert bool(stream.stats.get("recoveries")) == recover


@pytest.mark.parametrize("name", ["auto", "gallager-b", "abfw"])
def test_recovery_does_not_depend_on_the_cuts(name):
    _, received = with_burst(0.005, 0, MEDIUM)
    whole, cut = (fd.Stream(MEDIUM, name, **DERAILING.get(name, {})) for _ in range(2))
    expected = decode(whole, [received])
    with tight_buffer(70):
        assert np.array_equal(decode(cut, np.array_split(received, 200)), expected)
    assert whole.damaged == cut.damaged != []
