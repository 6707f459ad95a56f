"""The commands that build and describe codes."""

import json
from pathlib import Path

import numpy as np
import pytest

import fastdecode as fd
from fastdecode.codes import elimination

TANNER = [[2**j * 5**i % 31 for j in range(5)] for i in range(3)]


def fields(output):
    return {line[:18].strip(): line[18:] for line in output.decode().split("\n\n")[1].splitlines()}


def test_info_shows_circulants_girth_and_rate_matching(run):
    fd.Code.from_shifts(TANNER, 31).rate_matched(range(150, 155), range(4)).save("tanner.json")
    shown = fields(run("info tanner.json").ok())
    assert (shown["Circulants"], shown["Girth"]) == ("15 of size 31", "8, with 465 cycles of that length")
    assert (shown["Shortened bits"], shown["Rank"], shown["Message bits"]) == ("4 (0-3)", "91", "60")
    assert not {"Remark", "Equal columns"} & set(shown)
    facts = json.loads(run("info tanner.json --json").ok())
    assert (facts["girth"], facts["shortest_cycles"], facts["rate"]) == (8, 465, 60 / 146)
    assert facts["circulants"] == {"size": 31, "count": 15, "interleaved": False, "missing": 0}
    shown = fields(run("info chain.json -n 3000 --boundary tail-biting").ok())
    assert shown["Circulants"] == "1500 of size 10, interleaved"


def test_info_on_a_tree_with_equal_columns(run):
    fd.Code([[1, 1, 1, 0], [0, 0, 1, 1]]).save("tree.txt")
    shown = fields(run("info tree.txt").ok())
    assert shown["Girth"].startswith("infinite")
    assert shown["Equal columns"].startswith("0 and 1:")


def test_info_prints_all_else_before_the_rank(run, monkeypatch):
    for name in "SMALL_WORK", "ROW_BUDGET", "FEW_ROWS", "MOST_GAP_ROWS":
        monkeypatch.setattr(elimination, name, -(2**60) * (name == "SMALL_WORK"))
    assert list(fields(run("info frames.json").fails("dense system")))[-2:] == ["Circulants", "Girth"]


@pytest.mark.parametrize("size", [(3, 6, 6), (3, 6, 150)])
def test_info_remarks_on_a_generator(run, size):
    code = fd.Code(sum(fd.ConvolutionalCode.random(*size, seed=2).components))
    G = code.encode(np.eye(code.k))
    if code.n < 64:
        G = G[:, np.argsort(G.sum(axis=0) != 1, kind="stable")]
    fd.Code(G).save("G.alist")
    code.save("H.alist")
    assert "generator" in fields(run("info G.alist").ok())["Remark"]
    assert "Remark" not in fields(run("info H.alist").ok())


def test_make_code_with_circulants_and_a_girth(run):
    Path("B").write_text("1 1\n")
    made = run("make-code qc.json --component B --component B --component B --lift 20 --circulant --girth 6")
    assert made.status == 0 and "weight at most 6" in made.err
    run("make-code plain.json --degrees 3,6 --girth 8").ok()
    qc, plain = (json.loads(run(f"info {name}.json --json").ok()) for name in ("qc", "plain"))
    assert (qc["circulants"]["size"], qc["girth"], plain["circulants"], plain["girth"]) == (20, 6, None, 8)
    run("make-code out --circulant").fails("--circulant goes with", 2)
    run("make-code out --component B --girth 6").fails("--girth goes with", 2)
