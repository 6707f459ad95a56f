import hashlib
import tracemalloc

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fastdecode as fd
from tests.codes.strategies import chains, seeds
from tests.oracles.gf2 import unrolled
from tests.stream.feeding import PAPER, SMALL, random_cuts

WIDE = [
    PAPER,
    fd.ConvolutionalCode.random(4, 6, rows=128),
    fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 3, lift=40),
    fd.ConvolutionalCode.from_polynomials([[0, 1, 3, 7, 15], [4, 9, 19, 8, 17], [24, 18, 6, 13, 27]]),
]


def through(end, chunks, **ending):
    return np.concatenate([*map(end.push, chunks), end.finish(**ending)])


@settings(max_examples=150)
@given(chains() | st.sampled_from(WIDE), st.integers(0, 12), seeds)
def test_a_message_of_any_length_goes_there_and_back(chain, periods, seed):
    assume(chain.k)
    rng = np.random.default_rng(seed)
    message = rng.integers(0, 2, rng.integers(periods * chain.k + 1), np.uint8)
    encoder, whole = fd.StreamEncoder(chain), -(-len(message) // chain.k)
    sent = through(encoder, random_cuts(message, rng))
    assert len(sent) == whole * chain.columns + encoder.tail
    assert np.array_equal(sent, through(fd.StreamEncoder(chain), [message]))
    if length := len(sent) // chain.columns:
        assert not (unrolled(chain, length + chain.memory, length) @ sent % 2).any()
    back = through(fd.StreamExtractor(chain), random_cuts(sent, rng))
    assert back.tolist() == [*message, *[0] * (whole * chain.k - len(message))]


@given(chains(), seeds)
def test_a_cut_off_stream_gives_back_the_start_of_its_message(chain, seed):
    assume(chain.k)
    rng = np.random.default_rng(seed)
    message = rng.integers(0, 2, 20 * chain.k, np.uint8)
    sent = fd.StreamEncoder(chain).push(message)[: rng.integers(20 * chain.columns)]
    back = through(fd.StreamExtractor(chain), random_cuts(sent, rng), terminated=False)
    assert np.array_equal(back, message[: len(back)])
    assert 0 <= len(back) - len(sent) // chain.columns * chain.k <= chain.k


def test_the_encoding_never_changes():
    """Stored streams must give their messages back in every later release."""
    sent = through(fd.StreamEncoder(PAPER), [np.arange(1000) % 3 == 0])
    assert hashlib.sha256(sent).hexdigest()[:16] == "4c7c88332e34a4d7"


def test_a_long_message_takes_constant_memory():
    encoder, extractor = fd.StreamEncoder(PAPER), fd.StreamExtractor(PAPER)
    message = np.random.default_rng(0).integers(0, 2, 10_007, np.uint8)
    extractor.push(encoder.push(message))
    tracemalloc.start()
    for _ in range(300):
        extractor.push(encoder.push(message))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * len(message)


def test_one_huge_push_is_a_codeword():
    message = np.random.default_rng(0).integers(0, 2, 3000 * PAPER.k, np.uint8)
    sent = through(fd.StreamEncoder(PAPER), [message])
    assert not PAPER.terminated(len(sent)).syndrome(sent).any()


@pytest.mark.parametrize("kind", [fd.StreamEncoder, fd.StreamExtractor])
def test_misuse(kind):
    bits = np.random.default_rng(0).integers(0, 2, 10 * SMALL.columns)
    end = kind(SMALL)
    start = end.push(bits[:31])
    for bad in [0, 2], [[0, 1]], [np.nan]:
        with pytest.raises(ValueError, match="bits must"):
            end.push(bad)
    assert np.array_equal(np.append(start, through(end, [bits[31:]])), through(kind(SMALL), [bits]))
    for call in end.finish, lambda: end.push([0]):
        with pytest.raises(ValueError, match="has finished"):
            call()
    with pytest.raises(TypeError, match=r"ConvolutionalCode.*\.chain"):
        kind(SMALL.terminated(48))


def test_a_code_of_rate_zero_is_refused():
    with pytest.raises(ValueError, match="at least one message bit"):
        fd.StreamEncoder(fd.ConvolutionalCode.from_components([np.eye(2)]))


def test_a_terminated_stream_has_whole_periods_and_a_tail():
    for length, complaint in (25, "whole periods of 24 bits"), (0, "tail"):
        extractor = fd.StreamExtractor(SMALL)
        extractor.push(np.zeros(length))
        with pytest.raises(ValueError, match=complaint):
            extractor.finish()
