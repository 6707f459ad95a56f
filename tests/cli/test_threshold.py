"""The command that computes thresholds."""

import io
import json
import sys
from pathlib import Path

import pytest

import fastdecode as fd
from fastdecode.codes import progress

CHAIN = "--component one.txt --component one.txt --component one.txt"


@pytest.fixture
def facts(run):
    Path("one.txt").write_text("1 1\n")
    Path("ar4ja.txt").write_text("0 0 1 0 2\n1 1 0 1 3\n1 2 0 2 1\n")
    return lambda line: json.loads(run(f"threshold {line} --json").ok())


def test_a_block_ensemble_in_words_and_in_json(run, facts):
    lines = run("threshold --degrees 3,6").ok().decode().splitlines()
    assert lines[:4] == [
        "Random edges, degrees 3 and 6, rate 0.5",
        "BEC  threshold        p = 0.4294",
        "BEC  MAP threshold    p = 0.4882",
        "BEC  Shannon's limit  p = 0.5000",
    ]
    assert len(lines) == 10 and lines[-1] == "AWGN Shannon's limit  Eb/N0 = 0.187 dB, sigma = 0.9787"
    found, expected = facts("--degrees 3,6 --channel awgn"), fd.Ensemble.from_degrees(3, 6).threshold(fd.AWGN)
    assert found["awgn"]["threshold"] == {"ebn0_db": expected.ebn0_db, "sigma": expected.sigma}
    assert (found["rate"], found["positions"], "bec" in found) == (0.5, 1, False)


@pytest.mark.parametrize(
    ("line", "p"),
    [
        (CHAIN, 0.48815),
        (f"{CHAIN} --positions 10 --lift 50 --girth 6 --seed 3", 0.50461),
        (f"{CHAIN} --lift 50 -n 500", 0.58784),
        (f"{CHAIN} --lift 50 -n 500 --boundary tail-biting", 0.42944),
        (f"{CHAIN} --positions 20 --window 10 --target 1e-12", 0.4709),
        ("--degrees 3,6 --positions 20 --width 3 --window 8", 0.47299),
        ("--bit-degrees 4:1 --check-degrees 8", 0.38345),
        ("--component ar4ja.txt --puncture 4", 0.4387),
    ],
)
def test_constructions(facts, line, p):
    assert facts(f"{line} --channel bec")["bec"]["threshold"]["p"] == pytest.approx(p, abs=1e-4)


def test_the_file_that_make_code_writes(run, facts):
    run(f"make-code made.json {CHAIN} --lift 50 --girth 6").ok()
    expected = facts(f"{CHAIN} --positions 10 --channel bec")
    assert (
        facts("made.json --positions 10 --channel bec")
        == facts("made.json -n 1000 --channel bec")
        == expected
    )
    assert "loses the coupling" in run("threshold chain.json --channel bec").err


def test_mistakes(run, facts):
    for line, cause, status in [
        ("", "give a CODE", 2),
        ("chain.json --degrees 3,6", "do not go together", 2),
        ("frames.json --positions 5", "endless chain", 2),
        (f"{CHAIN} --width 3", "--width goes with", 2),
        ("--degrees 3,6 --puncture 1", "need a code or a protograph", 2),
        ("--bit-degrees 3", "go together", 2),
        ("--bit-degrees 3:0.5,3:0.5 --check-degrees 6", "distinct", 2),
        ("--bit-degrees 2:0.5,3:0.4 --check-degrees 6", "sum to 1", 1),
        ("--degrees 3,6 --positions 9", "width", 1),
        (f"{CHAIN} --window 2", "at least the coupling's 3", 1),
    ]:
        assert not run(f"threshold {line}").fails(cause, status)


def test_a_terminal_sees_progress(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    fd.Ensemble.from_degrees(3, 6).threshold(fd.BEC)
    *shown, last, _ = terminal.getvalue().split("\r")
    assert "capacity is between" in shown[0] and last.isspace()
