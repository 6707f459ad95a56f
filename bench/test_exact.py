"""The exact decoder beside the paper's model on SCIP and HiGHS, and against published ML curves."""

import re

import numpy as np
import pytest
from scipy.stats import fisher_exact

import fastdecode as fd
from bench.harness import Frames, error_rates, timed
from bench.solvers import highs_word

CCSDS = "CCSDS_64_128.alist", "ccsds_N128_K64_ML.txt"
MACKAY = "96.33.964.txt", "MacKay_96.33.964_ML.txt"


def run(record, name, decoder, frames, peer=None):
    """Decode each frame once, and return the row and the results."""
    decode = frames.method_of(decoder)
    if decoder.shortcuts:
        frames.method_of(fd.ExactDecoder(frames.code, effort=0.01))(frames.received[:8])
    results, seconds = zip(*(timed(decode, frame) for frame in frames.received), strict=True)
    rates, setting = (
        error_rates([result.bits for result in results], frames.sent),
        f"{frames}, one frame a call",
    )
    return record.row(name, setting, seconds, frames.sent.size, peer=peer, **rates), results


def proven_percent(results):
    return 100 * np.mean([result.optimal for result in results])


def test_short_code(reference_data, size, record):
    code, cap = fd.Code.load(reference_data / "matrices" / CCSDS[0]), size(0.2, 20.0)
    frames = Frames.draw(code, fd.AWGN(3, 0.5), size(2, 20, 200))
    plain = fd.ExactDecoder(code, cap, shortcuts=False, effort=float("inf"))
    peer, plain_results = run(record, "the paper's model on SCIP", plain, frames)
    answers, seconds = zip(*(timed(highs_word, code.H, llr, cap) for llr in frames.received), strict=True)
    record.row("the paper's model on HiGHS", str(frames), seconds, frames.sent.size, peer=peer)
    ours, results = run(record, "exact", fd.ExactDecoder(code), frames, peer)
    for result, (word, proven) in zip(results, answers, strict=True):
        assert not (proven and result.optimal) or np.array_equal(word, result.bits)
    record.figure("CCSDS at 3 dB proven by SCIP", proven_percent(plain_results), "%")
    record.figure("CCSDS at 3 dB proven by HiGHS", 100 * np.mean([proven for _, proven in answers]), "%")
    record.figure("CCSDS at 3 dB proven by exact", proven_percent(results), "%")
    record.goal("exact over SCIP on CCSDS at 3 dB", ours.ratio, at_least=10, unit="x", guard=5)


@pytest.mark.parametrize(("n", "p"), [(1200, 0.05), (12000, 0.04)])
def test_proofs(chain, size, record, n, p):
    frames = Frames.draw(chain.terminated(size(600, n)), fd.BSC(p), size(1, 10))
    results = run(record, "exact", fd.ExactDecoder(frames.code, time_limit=10), frames)[1]
    record.goal(
        f"exact frames proven at n = {n}, p = {p}", proven_percent(results), at_least=80, unit="%", guard=60
    )


def test_gap(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.05), size(1, 3, 10))
    results = run(record, "exact", fd.ExactDecoder(code, time_limit=size(0.2, 10)), frames)[1]
    record.goal(
        "exact mean gap at p = 0.05", 100 * np.mean([r.gap for r in results]), at_most=2, unit="%", guard=4
    )


def test_low_noise(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.02), size(1, 2, 10))
    peer = run(
        record, "the paper's model on SCIP", fd.ExactDecoder(code, size(1, 20), shortcuts=False), frames
    )[0]
    ours, results = run(record, "exact", fd.ExactDecoder(code), frames, peer)
    assert proven_percent(results) == 100
    record.goal("exact over SCIP at p = 0.02", ours.ratio, at_least=20, unit="x", guard=100)


@pytest.mark.full
@pytest.mark.parametrize(("matrix", "curve", "ebn0_db"), [(*CCSDS, 2), (*MACKAY, 2), (*MACKAY, 3)])
def test_published_curves(reference_data, size, record, matrix, curve, ebn0_db):
    """The curves are by Stefan Scholl and Michael Helmling, University of Kaiserslautern."""
    table = (reference_data / "curves" / curve).read_text()
    errors, count = map(int, re.search(rf"{ebn0_db}\.00,\s+\S+,\s+(\d+),\s+(\d+)", table).groups())
    code = fd.Code.load(reference_data / "matrices" / matrix)
    frames = Frames.draw(code, fd.AWGN(ebn0_db, 0.5), size(4, 75 * count // errors))
    row, results = run(record, "exact", fd.ExactDecoder(code), frames)
    ours, name = round(row.fer * row.frames), f"{curve.split('_')[0]} at {ebn0_db} dB"
    chance = fisher_exact([[ours, row.frames - ours], [errors, count - errors]]).pvalue
    record.figure(f"published ML FER, {name}", errors / count)
    record.goal(f"frame errors, {name}", ours, at_least=50)
    record.goal(f"p-value of agreement, {name}", chance, at_least=0.01, guard=0.001)
    record.goal(f"frames proven, {name}", proven_percent(results), at_least=99.9, unit="%", guard=99)
