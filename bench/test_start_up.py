"""From starting Python to a first decoded frame, with an empty compile cache and then with a full one."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import Frames, timed

FIRST_DECODE = """
import sys
import numpy as np
import fastdecode as fd
received = np.load(sys.argv[2])
code = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0).terminated(len(received))
fd.make_decoder(sys.argv[1], code).decode_bits(received)
"""
YARDSTICK = """
import numba
import numpy as np
import scipy.sparse
numba.njit(lambda x: np.argsort(x).sum() + np.median(x))(np.ones(3))
"""
"""A new process in which Numba compiles a few of its own functions, and none of ours."""
GOALS = {"auto": 1.37, "abfw": 2.45}
"""For a cold start, in yardsticks: half of what it was when they were set."""
RARER = "min-sum", "min-star", "sum-product", "exact"


def run_python(program, *arguments, **variables):
    """The wall time of a new interpreter."""
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return timed(lambda: subprocess.run(command, env=os.environ | variables, check=True))[1]


def test_imports(size, record):
    for modules in "fastdecode", "numba, scipy.sparse":
        seconds = [run_python(f"import {modules}") for _ in range(size(1, 3))]
        record.figure(f"Start Python and import {modules}", np.median(seconds), "s")


@pytest.mark.parametrize(
    "name",
    ["gallager-a", "auto", "abfw", *(pytest.param(name, marks=pytest.mark.full) for name in RARER)],
)
def test_first_decode(code, size, record, tmp_path, name):
    if size(name != "gallager-a", False):
        pytest.skip("compiling from nothing has no tiny size")
    frame, cache = tmp_path / "frame.npy", str(tmp_path / "cache")
    np.save(frame, Frames.draw(code, fd.BSC(0.02), 1).received[0])
    cold, *warm = (run_python(FIRST_DECODE, name, frame, NUMBA_CACHE_DIR=cache) for _ in range(size(2, 4)))
    record.figure(f"First decode with a cold cache, {name}, n = {code.n}, BSC 0.02", cold, "s")
    if goal := GOALS.get(name):
        cost = cold / run_python(YARDSTICK)
        record.goal(f"A cold start, {name}", cost, at_most=goal, unit="yardsticks", guard=2.5 * goal)
    record.goal(f"First decode with a warm cache, {name}", np.median(warm), at_most=2, unit="s")
    record.guard(f"A warm start over a cold one, {name}", min(warm) / cold, at_most=0.6, unit="x")


@pytest.mark.full
def test_nothing_compiles_after_the_command(size, record, tmp_path):
    if size(True, False):
        pytest.skip("compiling from nothing has no tiny size")
    command = [sys.executable, "-m", "tests.after_compile"]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(command, env=cold, cwd=Path(__file__).parents[1], capture_output=True, check=True)
    record.guard("Kernels that `fastdecode compile` left out", done.stdout.count(b"needs "), at_most=0)
