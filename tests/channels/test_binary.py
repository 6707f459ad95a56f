import math

import numpy as np
import pytest
from scipy import stats

import fastdecode as fd
from fastdecode.channels import noise
from fastdecode_native.noise import HEIGHT, TAIL, WIDTH

SENT = np.random.default_rng(0).integers(0, 2, 2_000_003, np.uint8)
CHANNELS = [fd.BSC(0.1), fd.BEC(0.3), fd.AWGN(1.5, 0.5)]
UNLIKELY = 1e-4


@pytest.mark.parametrize("p", [1e-5, 0.003, 0.05, 1 / 3, 0.5, 0.75, 0.999])
def test_flips_are_as_frequent_as_asked_in_every_place_of_a_word(p):
    flips = fd.BSC(p).transmit(SENT, 1) ^ SENT
    for part in flips, flips[SENT == 1], flips[::64], flips[63::64]:
        assert stats.binomtest(int(part.sum()), len(part), p).pvalue > UNLIKELY


@pytest.mark.parametrize("lag", [1, 8, 64, 128])
def test_flips_are_independent(lag):
    pairs = fd.BSC(0.2).transmit(np.zeros((4000, 2, lag), np.uint8), 2).all(axis=1)
    assert stats.binomtest(int(pairs.sum()), pairs.size, 0.04).pvalue > UNLIKELY


def test_the_ends_of_the_range():
    assert np.array_equal(fd.BSC(0).transmit(SENT), SENT)
    assert np.array_equal(fd.BSC(5e-324).transmit(SENT), SENT)
    assert np.array_equal(fd.BSC(1).transmit(SENT), 1 - SENT)
    assert (fd.BEC(1).transmit(SENT) == -1).all()
    assert [fd.BSC(p).llr([0, 1]).tolist() for p in (0, 0.5, 1)] == [
        [np.inf, -np.inf],
        [0, 0],
        [-np.inf, np.inf],
    ]


def test_erasures_change_no_other_bit():
    received = fd.BEC(0.3).transmit(SENT, 3)
    kept = received != -1
    assert np.array_equal(received[kept], SENT[kept])
    assert stats.binomtest(int(kept.sum()), len(SENT), 0.7).pvalue > UNLIKELY
    assert fd.BEC(0.3).llr([0, 1, -1]).tolist() == [np.inf, -np.inf, 0]


def test_gaussian_noise_far_into_its_tails():
    channel = fd.AWGN(3, 0.25)
    assert channel.sigma == pytest.approx(1.0012, abs=1e-4)
    sent = np.tile(SENT, 5)
    drawn = (channel.transmit(sent, 4) - (1 - 2 * sent.view(np.int8))) / np.float32(channel.sigma)
    edges = np.r_[-10, np.linspace(-4.5, 4.5, 91), 10]
    expected = np.diff(stats.norm.cdf(edges)) * len(drawn)
    assert stats.chisquare(np.histogram(drawn, edges)[0], expected).pvalue > UNLIKELY
    assert abs(np.corrcoef(drawn[:-1], drawn[1:])[0, 1]) < 4 / np.sqrt(len(drawn))


def xoshiro(a, b, c, d):
    def rotated(word, by):
        return (word % 2**64 << by | word % 2**64 >> 64 - by) % 2**64

    while True:
        yield (rotated(a + d, 23) + a) % 2**64
        a, b, c, d = a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 17) % 2**64, rotated(b ^ d, 45)


def ziggurat(words):
    def uniform():
        return ((next(words) >> 11) + 1) / 2**53

    for word in words:
        layer = word % 256
        x = ((word - (word >> 63 << 64)) >> 10) / 2**53 * WIDTH[layer]
        if abs(x) < WIDTH[layer + 1]:
            yield x
        elif layer == 0:
            while (beyond := -math.log(uniform()) / TAIL) ** 2 >= -2 * math.log(uniform()):
                pass
            yield math.copysign(TAIL + beyond, x)
        elif HEIGHT[layer] + uniform() * (HEIGHT[layer + 1] - HEIGHT[layer]) < math.exp(-x * x / 2):
            yield x


@pytest.mark.parametrize("size", [1, 4200, 200_000])
def test_gaussian_noise_is_that_of_a_plain_ziggurat(size):
    """With this seed, the last word of the first chunk misses. Stored points rely on these very samples."""
    channel, sent = fd.AWGN(1, 0.5), SENT[:size]
    words = xoshiro(*noise._seed(np.random.default_rng(51)).tolist())
    expected = 1.0 - 2.0 * sent + channel.sigma * np.fromiter(ziggurat(words), float, size)
    received = channel.transmit(sent, 51)
    assert np.array_equal(received, expected.astype(np.float32))
    assert np.array_equal(channel._llr_received(sent, np.random.default_rng(51)), channel.llr(received))


def test_llrs_are_log_likelihood_ratios():
    channel, y = fd.AWGN(2, 0.5), np.linspace(-3, 3, 13)
    densities = [stats.norm.logpdf(y, symbol, channel.sigma) for symbol in (1, -1)]
    assert channel.llr(y) == pytest.approx(densities[0] - densities[1])
    assert fd.BSC(0.2).llr([0, 1]) == pytest.approx(np.log([0.8 / 0.2, 0.2 / 0.8]))


@pytest.mark.parametrize("channel", CHANNELS, ids=repr)
def test_a_seed_repeats_and_a_generator_moves_on(channel):
    sent, rng = SENT[:600], np.random.default_rng(7)
    first, second = channel.transmit(sent, rng), channel.transmit(sent, rng)
    assert not np.array_equal(first, second)
    assert np.array_equal(channel.transmit(sent.reshape(2, 3, 100).tolist(), 7), first.reshape(2, 3, 100))


@pytest.mark.parametrize("channel", CHANNELS, ids=repr)
def test_pieces_of_a_long_input_get_different_noise(channel, monkeypatch):
    monkeypatch.setattr(noise, "_PIECE", 64)
    first, second = channel.transmit(np.zeros((2, 64 * 64), np.uint8), 0)
    assert not np.array_equal(first, second)


@pytest.mark.parametrize("channel", CHANNELS, ids=repr)
@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (1,), (2, 65)])
def test_shapes_are_kept_and_the_input_is_left_alone(channel, shape):
    sent = np.ones(shape, np.uint8)
    sent.flags.writeable = False
    assert channel.llr(channel.transmit(sent, 0)).shape == shape


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: fd.BSC(1.5), "p"),
        (lambda: fd.BEC(float("nan")), "p"),
        (lambda: fd.BSC("0.1"), "p"),
        (lambda: fd.AWGN(2, 0), "rate"),
        (lambda: fd.AWGN(float("inf"), 0.5), "ebn0_db"),
        (lambda: fd.BSC(0.1).transmit([0, 2]), "codewords"),
        (lambda: fd.AWGN(2, 0.5).transmit([1, -1]), "codewords"),
        (lambda: fd.BSC(0.1).transmit([0, 1], "seed"), "rng"),
        (lambda: fd.BSC(0.1).llr([0.3]), "output"),
        (lambda: fd.BEC(0.1).llr([2]), "output"),
        (lambda: fd.AWGN(2, 0.5).llr([float("nan")]), "output"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        call()
