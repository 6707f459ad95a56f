"""A user's channels and decoders in `simulate`."""

import math
import pickle
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

import fastdecode as fd
from fastdecode.simulation.frames import draw
from tests.simulation.subjects import CODE, Impulsive, counts, signs

HELPER = "OFFSET = 0.0\ndef shifted(llr):\n    return llr + OFFSET\n"
SCRIPT = """
import functools, sys
import numpy as np
import fastdecode as fd
import helper

class Bursty:
    kinds = {"calm", "storm", "other"}

    def __init__(self, p):
        self.p = p

    @functools.cached_property
    def size(self):
        return np.log(1 / self.p - 1)

    def transmit(self, codewords, rng):
        return codewords ^ (rng.random(codewords.shape) < 2 * self.p * rng.random((len(codewords), 1)))

    def llr(self, output):
        return self.size * (1.0 - 2.0 * output)

@functools.cache
def built():
    return fd.GallagerDecoder(code)

code = fd.ConvolutionalCode.random(3, 6, rows=12, seed=1).terminated(240)
helper.OFFSET = 0.25  # a worker that imported the helper would miss this
frames, workers, store = int(sys.argv[1]), int(sys.argv[2]), (sys.argv[3:] or [None])[0]
(point,) = fd.simulate(code, lambda llr: built()(helper.shifted(llr) - 3.6), Bursty(0.025), min_errors=None,
                       max_frames=frames, workers=workers, store=store)
print(point.frames, point.frame_errors, point.bit_errors, point.position_errors)
"""


def test_a_script_gives_the_same_counts_on_one_worker_on_two_and_after_a_kill(tmp_path):
    """It has no `__main__` guard, and its classes and functions live in the script, as in a notebook."""
    (tmp_path / "helper.py").write_text(HELPER)
    (tmp_path / "script.py").write_text(SCRIPT)
    command, store = [sys.executable, "-W", "error::UserWarning", tmp_path / "script.py"], tmp_path / "runs"
    with subprocess.Popen([*command, str(10**12), "2", store], stderr=subprocess.PIPE) as process:
        try:
            deadline = time.monotonic() + 120
            while not (store.exists() and fd.load_points(store)):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
        finally:
            process.send_signal(signal.SIGKILL)
        process.communicate(timeout=60)  # ends only once no worker holds stderr open
    frames = str(fd.load_points(store)[0].frames + 3000)
    resumed, alone = (subprocess.check_output([*command, frames, *rest]) for rest in (["2", store], ["1"]))
    assert resumed == alone
    (point,) = fd.load_points(store)
    assert 0 < point.frame_errors < point.frames == int(frames)


def test_counts_equal_those_of_a_plain_loop():
    code, channel = fd.Code([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]]), Impulsive(1.5)
    (point,) = fd.simulate(code, signs, channel, min_errors=None, max_frames=3000, seed=2)
    words, llr, _ = draw(code, channel, 2, 0).rows(slice(3000))
    wrong = (llr < 0) != words
    assert (point.frame_errors, point.bit_errors) == (wrong.any(axis=1).sum(), wrong.sum())
    assert point.undetected_errors == wrong.all(axis=1).sum() > 0
    assert point.channel is channel


def test_our_decoder_counts_the_same_as_a_function():
    code = CODE.rate_matched(punctured=[5, 50], shortened=[7, 8, 100])
    decoder = fd.GallagerDecoder(code)
    ours, result, bits = fd.simulate(
        code, [decoder, decoder.decode_llr, lambda llr: decoder(llr)], fd.BSC(0.01)
    )
    assert counts([ours]) == counts([result])
    assert (bits.frames, bits.bit_errors, bits.undetected_errors) == (
        ours.frames,
        ours.bit_errors,
        ours.undetected_errors,
    )


def test_a_function_sees_the_bits_that_are_not_sent():
    code, seen = CODE.rate_matched(punctured=[5], shortened=[7]), []
    fd.simulate(code, lambda llr: seen.append(llr) or llr < 0, fd.BSC(0.1), max_frames=1)
    assert (seen[0].shape, seen[0][0, 5], seen[0][0, 7]) == ((1, code.n), 0, math.inf)


@pytest.mark.parametrize("method", ["__call__", "decode_llr"])
def test_a_subclass_of_our_decoder_is_not_bypassed(method):
    def spoiled(self, llr):
        return fd.GallagerDecoder.decode_llr(self, -llr)

    decoder = type("Spoiled", (fd.GallagerDecoder,), {method: spoiled})(CODE)
    assert fd.simulate(CODE, decoder, fd.BSC(1e-9), max_frames=5)[0].fer == 1


def test_a_subclass_of_our_channel_may_write_into_the_codewords():
    class Inverting(fd.AWGN):
        def transmit(self, codewords, rng):
            codewords ^= 1
            return super().transmit(codewords, rng)

    assert fd.simulate(CODE, signs, Inverting(30, 0.5), max_frames=5)[0].ber == 1


def test_functions_are_labelled_by_name_and_points_pickle():
    points = fd.simulate(CODE, [signs, lambda llr: llr < 0, lambda llr: llr < 1], Impulsive(1), max_frames=1)
    assert [point.decoder for point in points] == ["signs", "<lambda>", "<lambda> (2)"]
    assert pickle.loads(pickle.dumps(points)) == points


@pytest.mark.parametrize(
    ("decoder", "llr", "message"),
    [
        (
            lambda llr: llr[:, :120] < 0,
            None,
            r"decoder <lambda> must have all n bits.*\(1, 240\), got \(1, 120\)",
        ),
        (lambda llr: llr, None, "decoder <lambda> must hold only 0 and 1"),
        (lambda llr: None, None, "decoder <lambda> must hold real numbers, got NoneType"),
        (signs, lambda y: y.T, r"SimpleNamespace\.llr must have the shape of the codewords"),
        (signs, lambda y: y * np.nan, r"SimpleNamespace\.llr must hold no NaN"),
        (signs, lambda y: y * 1j, r"SimpleNamespace\.llr must hold real numbers"),
        (signs, lambda y: y + np.random.random(y.shape), "draw all its noise from rng"),
    ],
)
def test_wrong_output_is_named(decoder, llr, message):
    channel = SimpleNamespace(transmit=fd.AWGN(3, 0.5).transmit, llr=llr or (lambda y: y))
    with pytest.raises(ValueError, match=message):
        fd.simulate(CODE, decoder, channel)


@pytest.mark.parametrize("stored", [True, False])
def test_an_exception_loses_nothing_that_was_counted(tmp_path, stored):
    decoded, store = [], tmp_path / "runs" if stored else None

    def fragile(llr):
        if len(decoded) == 7:
            raise KeyError("a fault")
        if len(llr) > 1 or not decoded:  # witnesses are decoded again, alone
            decoded.append(len(llr))
        return llr < 0

    with pytest.raises(KeyError, match=r"frames counted are in .*(runs|points)") as caught:
        fd.simulate(CODE, fragile, Impulsive(0.3), min_errors=None, store=store)
    assert caught.traceback[-1].name == "fragile"
    expected = counts(fd.simulate(CODE, signs, Impulsive(0.3), min_errors=None, max_frames=sum(decoded)))
    assert counts(caught.value.points) == expected
    assert not stored or counts(fd.load_points(store)) == expected


def test_a_slow_channel_is_not_drawn_again_for_each_frame():
    calls = []

    class Slow(Impulsive):
        def transmit(self, codewords, rng):
            calls.append(time.sleep(0.26))
            return super().transmit(codewords, rng)

    fd.simulate(CODE, signs, Slow(0.1, 0), max_frames=17)
    assert len(calls) <= 4
