"""Decoding with a syndrome, for every decoder."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.stats import binomtest

import fastdecode as fd
from fastdecode.decoders import registry
from tests.codes.strategies import codes, codewords, seeds
from tests.decoders.noisy import assert_same

every_decoder = pytest.mark.parametrize("name", registry.NAMES)


def decoder_for(name, code):
    """A small budget keeps the decoders that search from spending seconds on a hopeless frame."""
    kind, _ = registry.lookup(name)
    searches = issubclass(kind, fd.WindowDecoder | fd.ExactDecoder)
    return fd.make_decoder(name, code, **{"effort": 0.01} if searches else {})


@every_decoder
@settings(max_examples=20)
@given(code=codes(), seed=seeds)
def test_the_syndrome_of_x_shifts_the_answer_by_x(name, code, seed):
    rng, decoder = np.random.default_rng(seed), decoder_for(name, code)
    channel, x = fd.AWGN(rng.choice([2, 5]), 0.5), rng.integers(0, 2, (3, code.n), np.uint8)
    llr = channel.llr(channel.transmit(codewords(code, rng, 3), rng))
    bits, shifted_llr = llr < 0, np.where(x, -llr, llr)
    for decode, plain, shifted in (
        (decoder.decode_bits, bits, bits ^ x),
        (decoder.decode_llr, llr, shifted_llr),
    ):
        result = decode(shifted, syndrome=code.syndrome(x))
        expected = decode(plain)
        if name.startswith("sb"):  # its fractions add up to the word's row sums, so its proofs differ with x
            result.stats["proven"] = expected.stats["proven"]
        assert_same(dataclasses.replace(result, bits=result.bits ^ x), expected)


@every_decoder
@settings(max_examples=10)
@given(code=codes(), seed=seeds)
def test_where_no_word_has_the_syndrome_nothing_is_valid(name, code, seed):
    """The last row is the sum of some others, but its bit of the syndrome is not the sum of theirs."""
    rng, H = np.random.default_rng(seed), code.H.toarray()
    code = fd.Code(np.vstack([H, (rng.random(len(H)) < 2 / len(H)) @ H.astype(int) % 2]))
    words = rng.integers(0, 2, (2, code.n), np.uint8)
    syndromes = code.syndrome(words)
    syndromes[0, -1] ^= 1
    result = decoder_for(name, code).decode_bits(words, syndrome=syndromes)
    assert result.valid.tolist() == result.optimal.tolist() == [False, True]


@pytest.mark.parametrize(("p", "published", "frames"), [(0.094, 0.302, 60)])
def test_key_reconciliation_matches_a_published_point(reference_data, p, published, frames):
    """The benchmarks check all three points of this code, with more frames."""
    code = fd.Code.load(reference_data / "matrices" / "block_16384_proto_2x4_12131025.qccsc.json")
    decoder = fd.SumProductDecoder(code, 1000, schedule="flooding")
    (point,) = fd.simulate(code, decoder, fd.BSC(p), max_frames=frames, encode=False)
    assert binomtest(point.frame_errors, point.frames, published).pvalue > 0.005
