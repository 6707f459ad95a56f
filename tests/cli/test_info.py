"""The searches that `info` runs on request, and its word on a cut of a chain."""

import json

import numpy as np
import pytest

import fastdecode as fd
from tests.analysis.small_codes import TANNER
from tests.cli.test_codes import fields


def test_the_distance_and_the_absorbing_sets(run):
    (tanner := fd.Code.from_shifts(TANNER, 31)).save("tanner.json")
    line = "info tanner.json --distance --absorbing-sets 5,4 --effort 0.01"
    shown, facts = fields(run(line).ok()), json.loads(run(f"{line} --json").ok())
    found = facts["distance"]
    assert shown["Distance"].startswith(f"from {found['lower']} to 20;") and found["count"] is None
    assert shown["Lightest word"] == f"ones at {str(found['word'])[1:-1]}"
    assert not tanner.syndrome(np.isin(range(155), found["word"])).any()
    assert shown["Absorbing sets"] == "465 of (4,4), 155 of (5,3)"
    assert facts["absorbing_sets"] == [{"a": 4, "b": 4, "count": 465}, {"a": 5, "b": 3, "count": 155}]
    assert not {"Distance", "Absorbing sets"} & set(fields(run("info tanner.json").ok()))


def test_a_chain_and_a_code_with_no_word(run):
    fd.ConvolutionalCode.from_components([[[1, 1]], [[1, 0]], [[1, 1]]]).save("short.json")
    assert (
        fields(run("info short.json --distance").ok())["Free distance"]
        == "5, with 1 word of that weight a period"
    )
    fd.Code(np.eye(3)).save("none.json")
    shown = fields(run("info none.json --distance --absorbing-sets 3,3").ok())
    assert shown["Distance"].startswith("infinite") and shown["Absorbing sets"] == "none up to (3,3)"
    assert json.loads(run("info none.json --distance --json").ok())["distance"]["upper"] is None


@pytest.mark.parametrize("text", ["8", "8,0", "8,2,1", "a,b", "8.5,2"])
def test_the_sizes_are_checked_before_any_work(run, text):
    run(f"info chain.json --absorbing-sets {text}").fails("must be two integers", 2)


@pytest.mark.parametrize("boundary", ["terminated", "truncated", "tail-biting"])
def test_a_bare_matrix_that_is_a_cut_of_a_chain(run, boundary):
    chain = fd.ConvolutionalCode.random(3, 6, rows=12, seed=1)
    code = getattr(chain, boundary.replace("-", "_"))(240)
    fd.Code(code.H).save("bare.alist")
    assert fields(run("info bare.alist").ok())["Cut of a chain"].startswith(
        f"{boundary}, with 24 bits and 12 "
    )
    facts = json.loads(run("info bare.alist --json").ok())
    assert facts["cut_of"] == {"bits": 24, "checks": 12, "memory": 1, "boundary": boundary}
    fd.Code(code.H[:, np.random.default_rng(0).permutation(240)]).save("shuffled.alist")
    code.save("known.json")
    assert all(
        "Cut of a chain" not in fields(run(f"info {name}").ok()) for name in ("shuffled.alist", "known.json")
    )
