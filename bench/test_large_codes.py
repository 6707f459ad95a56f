"""Large codes: the wait for the encoder, and a code of a million bits."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import fastdecode as fd
from bench.harness import side_by_side, timed

TABLE = Path(__file__).parents[1] / "tests" / "codes" / "large.qc"

MILLION = """
import json, resource, sys
import fastdecode as fd
lift, encode = json.loads(sys.argv[1])
code = fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 5, lift).terminated(100 * lift)
[point] = fd.simulate(code, ["auto"], [fd.AWGN(3, 0.46)], max_frames=1, encode=encode)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([point.frames, point.bit_errors, peak]))
"""


def first_stream(lift):
    chain = fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 4, lift)
    encoder, message = fd.StreamEncoder(chain), np.random.default_rng(0).integers(0, 2, 5 * chain.k)
    return np.append(encoder.push(message), encoder.finish())


def first_frame(lift):
    identity, table = sp.eye(lift, format="csr"), np.loadtxt(TABLE, int, skiprows=1)
    blocks = [[identity[(np.arange(lift) + s) % lift] if s >= 0 else None for s in row] for row in table]
    code = fd.Code(sp.bmat(blocks))
    return code.encode(np.random.default_rng(0).integers(0, 2, code.k))


@pytest.mark.parametrize(
    ("name", "build", "lift"),
    [("(4,8) chain", first_stream, 5000), ("20 x 92 circulants", first_frame, 2000)],
    ids=["chain", "table"],
)
def test_the_first_codeword(size, record, name, build, lift):
    lift = size(40, lift)
    small, large = side_by_side(partial(build, lift // 4), partial(build, lift), rounds=size(1, 3))
    record.figure(f"Building a code and its first codeword, {name}, lift {lift}", large, "s")
    # Dense elimination would take 64 times as long.
    record.guard(
        f"Time to the first codeword at four times the lift, {name}", large / small, at_most=20, unit="x"
    )


@pytest.mark.parametrize("encode", [False, True])
def test_a_million_bits(size, record, encode):
    def run(lift):
        command = [sys.executable, "-c", MILLION, json.dumps([lift, encode])]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    lift = size(20, 10000)
    if size(False, True):
        run(2000)  # fills the kernel cache
    (frames, errors, peak), seconds = timed(run, lift)
    assert frames == 1 and size(True, errors == 0)
    setting = f"(5,10) chain, lift {lift}, n = {100 * lift}, encode={encode}"
    record.goal(f"From starting Python to the first error count, {setting}", seconds, at_most=15, unit="s")
    record.goal(f"Peak memory of that run, {setting}", peak / 1e9, at_most=2, unit="GB")
