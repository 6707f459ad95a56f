"""Decoders under fork, Ctrl-C and bounds checking, each in a process of its own."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
posix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and signals")


def python(*args, **environment):
    done = subprocess.run(
        [sys.executable, *args],
        cwd=ROOT,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=1200,
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


def test_the_contract_holds_with_bounds_checking_on():
    """The complete and repeating window models are left out: they run the kernels of the finite ones."""
    files = "tests/decoders/test_contract.py", "tests/native/test_propagation.py"
    chosen = "not (abcw or sbcw or abrw or sbrw)"
    output = python(
        "-m", "pytest", "-qx", "-p", "no:cacheprovider", "-k", chosen, *files, NUMBA_BOUNDSCHECK="1"
    )
    assert " passed" in output


@posix
def test_decoders_survive_a_fork():
    script = """
        import multiprocessing
        import fastdecode as fd
        from fastdecode.decoders.registry import NAMES
        from tests.decoders.noisy import SMALL, assert_same, frames

        code = SMALL.terminated(192)
        received = frames(code, fd.BSC(0.03), 4)[1]
        decoders = [fd.make_decoder(name, code, threads=2) for name in NAMES]
        expected = [decoder.decode_bits(received) for decoder in decoders]

        def decode(index):
            return decoders[index].decode_bits(received)

        with multiprocessing.get_context("fork").Pool(2) as pool:
            for result, same in zip(pool.map(decode, range(len(NAMES))), expected):
                assert_same(result, same)
                print("same")
    """
    assert python("-c", textwrap.dedent(script)).count("same") == 14


@posix
def test_ctrl_c_stops_endless_work_and_leaves_the_decoder_usable():
    script = """
        import signal, time
        import numpy as np
        import fastdecode as fd
        from tests.decoders.noisy import PAPER

        code = PAPER.terminated(3000)
        noise, zeros = np.random.default_rng(0).integers(0, 2, (4, code.n)), np.zeros((4, code.n))
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        for decoder in (
            fd.MinSumDecoder(code, 10**9),
            fd.MinSumDecoder(code, 10**9, window=450),
            fd.SumProductDecoder(code, 10**9, threads=2),
            fd.AutoDecoder(code, 10**9, threads=2),
            fd.GallagerDecoder(code, "B", iterations=10**9, degrees="window", threads=2),
        ):
            decoder.decode_bits(zeros)
            start = time.monotonic()
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            try:
                while True:
                    decoder.decode_bits(noise)
            except KeyboardInterrupt:
                print(time.monotonic() - start < 20 and decoder.decode_bits(zeros).optimal.all())
    """
    assert python("-c", textwrap.dedent(script)).split() == ["True"] * 5
