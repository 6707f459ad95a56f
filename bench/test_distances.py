"""Distances and absorbing sets of published codes, warm. tests/analysis/ cites the figures."""

import time

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import in_turns
from tests.analysis.small_codes import TANNER

PUBLISHED = {
    "Tanner": (None, 20),
    "CCSDS": ("CCSDS_64_128.alist", 14),
    "WiMAX": ("WIMAX_288_576.alist", 13),
    "MacKay": ("96.33.964.txt", 6),
}
SHORT_EFFORT = 0.05
"""Enough to find the lightest words, and too little for the longer proofs."""


def published(request, name):
    """The code and its distance."""
    file, weight = PUBLISHED[name]
    if file is None:
        return fd.Code.from_shifts(TANNER, 31), weight
    return fd.Code.load(request.getfixturevalue("reference_data") / "matrices" / file), weight


def warm(search, code, *arguments):
    """The result and the seconds of a search on a fresh copy of the code, which must find its circulants."""
    fd.distance(fd.Code.from_shifts(TANNER, 31), SHORT_EFFORT)
    start = time.process_time()
    result = search(fd.Code(code.H) if isinstance(code, fd.Code) else code, *arguments)
    return result, time.process_time() - start


@pytest.mark.parametrize("name", PUBLISHED)
def test_lightest_word(request, size, record, name):
    code, weight = published(request, name)
    found, seconds = warm(fd.distance, code, size(0, SHORT_EFFORT))
    record.guard(f"Weight of the word found, {name}", found.upper, at_most=weight)
    if found.upper == weight:
        record.goal(f"A lightest word, {name}", seconds, at_most=2, unit="s")


@pytest.mark.parametrize("name", ["WiMAX", "CCSDS"])
def test_proof(request, size, record, name):
    code, weight = published(request, name)
    found, seconds = warm(fd.distance, code, size(0, 1))
    record.guard(f"Proven distance, {name}", found.lower, at_least=weight)
    if found.lower == weight:
        record.goal(f"Proof of d = {weight} and count of its words, {name}", seconds, at_most=10, unit="s")


def test_tanners_words(size, record):
    codes = fd.Code.from_shifts(TANNER, 31), fd.ConvolutionalCode.from_polynomials(TANNER)
    for kind, code, count in zip(("block", "convolutional"), codes, (1023, 6), strict=True):
        found, seconds = warm(fd.distance, code, size(0, 1))
        record.figure(f"Proof and count, Tanner's {kind} code", seconds, "s")
        record.guard(f"Words miscounted, Tanner's {kind} code", abs((found.count or 0) - count), at_most=0)


def test_absorbing_sets(size, record):
    code = fd.Code.from_shifts(TANNER, 31)
    _, seconds = warm(fd.absorbing_sets, code, size(5, 10), 4)
    record.goal("Tanner's absorbing sets up to (10,4)", seconds, at_most=3, unit="s")
    shuffled = fd.Code(code.H[:, np.random.default_rng(0).permutation(code.n)])
    calls = [lambda each=each: fd.absorbing_sets(each, size(4, 8), 4) for each in (code, shuffled)]
    turned, plain = in_turns(*calls, rounds=size(1, 3), clock=time.process_time).sum(axis=1)
    record.guard("Absorbing sets with circulants over without", plain / turned, at_least=3, unit="x")
