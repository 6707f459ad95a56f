import copy
import pickle

import numpy as np
import pytest

import fastdecode as fd
from tests.stream.feeding import FAMILIES, SMALL, STREAMING, decode, encoded, push

SENT = encoded(SMALL, 100, np.random.default_rng(0))
BITS = fd.BSC(0.02).transmit(SENT, 0)
LLR = fd.BSC(0.02).llr(BITS)


def test_the_decoders_that_stream():
    assert (
        " ".join(sorted(STREAMING))
        == "abfw abrw auto gallager-a gallager-b min-star min-sum plain-min-sum sbfw sbrw sum-product"
    )


@pytest.mark.parametrize("name", ["abcw", "sbcw", "exact"])
def test_decoders_that_need_the_whole_frame_say_so(name):
    with pytest.raises(ValueError, match=f"'{name}' cannot decode a stream: .*frame; .*'.bfw'"):
        fd.Stream(SMALL, name)


def test_wrong_names_and_codes():
    for name in "viterbi", None, ["auto"]:
        with pytest.raises(ValueError, match="must be one of 'auto'"):
            fd.Stream(SMALL, name)
    with pytest.raises(TypeError, match=r"ConvolutionalCode.*\.chain"):
        fd.Stream(SMALL.terminated(48))


@pytest.mark.parametrize("name", STREAMING)
def test_bad_options(name):
    for option in "windw", "threads", "model", "rule":
        with pytest.raises(
            TypeError, match=f"a stream of '{name}' has no option '{option}'; it has .*window"
        ):
            fd.Stream(SMALL, name, **{option: 1})
    for window in 0, -1, 2.5, "9", 10**15:
        with pytest.raises(ValueError, match=r"^window must"):
            fd.Stream(SMALL, name, window=window)


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("samples", [BITS, LLR], ids=["bits", "llr"])
def test_a_refused_call_leaves_the_stream_as_it_was(name, samples):
    stream = fd.Stream(SMALL, name)
    start = push(stream, samples[:1001])
    hard = samples.dtype == np.uint8
    own, other = (stream.push_bits, stream.push_llr)[:: 1 if hard else -1]
    refusals = [
        (lambda: own(np.append(np.zeros(300_000), 2 if hard else np.nan)), "^chunk must hold.*index 300000"),
        (lambda: own(np.zeros((2, 2))), "^chunk must have one axis"),
        (lambda: own("0101"), "^chunk must hold real numbers"),
        (lambda: other([1]), "either bits or LLRs"),
        (lambda: stream.reserve(5, np.float32 if hard else np.uint8), "either bits or LLRs"),
        (lambda: stream.reserve(5, np.int32), "^dtype must be"),
        (lambda: stream.reserve(-1), "^count must be"),
        (lambda: stream.commit(1), "^count must be at most the 0 samples"),
        (stream.finish, "whole periods of 24 bits, got 1001"),
        (lambda: stream.finish("no"), "^terminated must be"),
    ]
    for call, complaint in refusals:
        with pytest.raises(ValueError, match=complaint):
            call()
    assert stream.received == 1001
    rest = np.append(push(stream, samples[1001:]), stream.finish())
    assert np.array_equal(np.append(start, rest), decode(fd.Stream(SMALL, name), [samples]))


def test_an_empty_or_refused_chunk_does_not_settle_the_type():
    stream = fd.Stream(SMALL)
    stream.push_llr([])
    stream.reserve(9, np.float32)
    with pytest.raises(ValueError, match="NaN"):
        stream.push_llr([np.nan])
    assert np.array_equal(decode(stream, [SENT]), SENT)


def test_lists_scalars_and_any_array_are_chunks():
    stream = fd.Stream(SMALL)
    chunks = int(SENT[0]), SENT[1:9].tolist(), SENT[9:99] == 1, SENT[99:].astype(">f8").repeat(2)[::2]
    assert np.array_equal(np.concatenate([*map(stream.push_bits, chunks), stream.finish()]), SENT)


def test_a_finished_stream_takes_nothing_more():
    stream = fd.Stream(SMALL)
    decode(stream, [BITS])
    for method, *arguments in ("push_bits", []), ("push_llr", [1]), ("reserve",), ("commit", 0), ("finish",):
        with pytest.raises(ValueError, match="has finished"):
            getattr(stream, method)(*arguments)
    assert stream.stats["windows"]
    assert repr(stream).startswith("<Stream: auto, 2424 samples taken")


def test_an_interrupted_stream_does_not_go_on_with_a_gap(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    stream = fd.Stream(SMALL)
    monkeypatch.setattr(stream._engine, "advance", interrupt)
    with pytest.raises(KeyboardInterrupt):
        stream.push_bits(BITS)
    with pytest.raises(ValueError, match="stopped within a chunk by KeyboardInterrupt"):
        stream.push_bits(BITS)


@pytest.mark.parametrize("duplicate", [pickle.dumps, copy.copy, copy.deepcopy])
def test_a_stream_cannot_be_copied(duplicate):
    with pytest.raises(TypeError, match="cannot be pickled or copied"):
        duplicate(fd.Stream(SMALL))
