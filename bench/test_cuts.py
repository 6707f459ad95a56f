"""Finding the structure of a bare matrix, and refusing input that is over a limit."""

import json
import subprocess
import sys
import time
from functools import partial

import pytest

import fastdecode as fd
from bench.harness import in_turns

CHAINS = {
    "random": lambda: fd.ConvolutionalCode.random(3, 6, rows=30),
    "quasi-cyclic": lambda: fd.ConvolutionalCode.from_shifts([[[0, 3]], [[1, 17]], [[4, 12]]], lift=30),
}


@pytest.mark.filterwarnings("ignore:the protograph forces")
@pytest.mark.parametrize("cut", ["terminated", "truncated", "tail_biting"])
@pytest.mark.parametrize("kind", CHAINS)
def test_the_searches_are_linear_in_n(size, record, kind, cut):
    """These lengths have about a hundred divisors, each of which might be the period or the block size."""
    short, long = (getattr(CHAINS[kind](), cut)(n).H for n in size((600, 1200), (30240, 302400)))
    searches = {"from_cut": fd.ConvolutionalCode.from_cut, "Circulants": lambda H: fd.Code(H)._circulants}
    for name, search in searches.items():
        calls = partial(search, short), partial(search, long)
        before, after = in_turns(*calls, rounds=size(1, 9), clock=time.process_time).min(axis=1)
        label = f"{name} at ten times n, {kind}, {cut.replace('_', '-')}"
        record.goal(label, after / max(before, 1e-9), at_most=12, unit="x", guard=25)


OVERSIZED = {
    "D^1000000000": 'Chain.from_polynomials([["1+D^1000000000", "1"]])',
    "a lift of 10^9": "Chain.from_shifts([[[0, 1]], [[2, 3]]], 10**9)",
    "a partition over 10^9 components": "Chain.from_partition([[0, 1]], [[0, 10**9]], 7)",
    "100 steps of 2^20 bits": "Chain.time_varying([[sp.csr_matrix((2**13, 2**20))]] * 100)",
    "a cut of 3 x 10^9 bits": "Chain([[[1, 1, 1]]]).terminated(3 * 10**9)",
    "10^8 shortened bits of 3": "fd.Code([[1, 1, 0]]).rate_matched(shortened=range(10**8))",
}

CAPPED = """
import json, resource, sys, time
import numpy as np, scipy.sparse as sp
import fastdecode as fd
from fastdecode import ConvolutionalCode as Chain

resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
exec(sys.argv[1])
for call in sys.argv[2:]:
    start = time.process_time()
    try:
        eval(call)
    except ValueError as error:
        print(json.dumps([time.process_time() - start, str(error)]))
"""


def refusals(set_up, *calls):
    """The seconds and the message of each call's `ValueError`, in a process that has 4 GB."""
    if sys.platform != "linux":
        pytest.skip("only Linux enforces the cap")
    done = subprocess.run([sys.executable, "-c", CAPPED, set_up, *calls], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_oversized_input_is_refused_quickly(record):
    for name, (seconds, _) in zip(OVERSIZED, refusals("", *OVERSIZED.values()), strict=True):
        record.guard(f"Time to refuse {name}", seconds, at_most=1, unit="s")


def test_an_encoder_beyond_the_memory_is_refused(size, record):
    """The size of its dense system is known only after the sparse part of the elimination."""
    if size(True, False):
        pytest.skip("a tiny code fits")
    set_up = (
        "fd.Code([[1, 1]]).k; n = 1_200_000; places = np.random.default_rng(0).permutation(3 * n) // 6; "
        "code = fd.Code(sp.csr_matrix((np.ones(3 * n), (places, np.arange(3 * n) // 3))) > 0)"
    )
    ((seconds, message),) = refusals(set_up, "code.k")
    assert "limit on memory" in message
    record.goal("Time to refuse the encoder of 1,200,000 random bits", seconds, at_most=1, unit="s", guard=20)
