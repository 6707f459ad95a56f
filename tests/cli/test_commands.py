import csv
import json
from pathlib import Path

import numpy as np
import pytest

import fastdecode as fd
from fastdecode.simulation.store import load_points

COMMANDS = ("demo", "make-code", "info", "convert", "encode", "transmit", "decode", "simulate", "plot")


def same(one, other):
    return one.H.shape == other.H.shape and not (one.H != other.H).nnz


def test_help_and_version(run):
    assert all(command.encode() in run("").ok() for command in COMMANDS)
    assert all(b"--json" in run(f"{command} --help").ok() for command in COMMANDS)
    assert run("--version").ok().split() == [b"fastdecode", fd.__version__.encode()]


def test_demo(run):
    report = json.loads(run("demo -n 1200 -p 0.02 --json").ok())
    assert report["cost"] == report["errors_before"] > report["errors_after"] == 0
    assert report["stats"]["proven"] == report["stats"]["windows"] > 0
    lines = dict(line.split("  ", 1) for line in run("demo -n 1200 -p 0.02").ok().decode().splitlines())
    assert int(lines["Errors before"]) == report["errors_before"]


def test_demo_within_a_delay(run):
    report = json.loads(run("demo -n 3000 --delay 470 --json").ok())
    assert report["cost"] == report["errors_before"] > report["errors_after"] == 0
    assert report["stats"]["doubtful"] < report["stats"]["windows"]
    assert b"delay of 470 bits" in run("demo -n 3000 --delay 470").ok()


Chain = fd.ConvolutionalCode
TABLES = {"a": [[1, 1, 0, 1], [0, 1, 1, 1]], "b": [[1, 0, 1, 0], [1, 0, 0, 1]]}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("-n 600", lambda: Chain.random(5, 10, 150, 0).terminated(600)),
        (
            "--degrees 3,5 --rows 9 --seed 2 -n 30 --boundary truncated",
            lambda: Chain.random(3, 5, 9, 2).truncated(30),
        ),
        ("--base a -n 8 --boundary tail-biting", lambda: Chain.from_base(TABLES["a"]).tail_biting(8)),
        ("--component a --component b -n 8", lambda: Chain.from_components(TABLES.values()).terminated(8)),
        (
            "--component a --component b --lift 3 -n 24",
            lambda: Chain.from_protograph(TABLES.values(), 3).terminated(24),
        ),
        ("--polynomials a -n 8", lambda: Chain.from_polynomials(TABLES["a"]).terminated(8)),
    ],
)
def test_make_code(run, options, expected):
    for name, table in TABLES.items():
        np.savetxt(name, table, "%d")
    run(f"make-code made.json {options}").ok()
    assert same(fd.Code.load("made.json"), expected())


def test_convert_reads_with_options_and_cuts_anew(run):
    Path("table").write_text("0 -1 2\n1 2 0\n")
    run("convert table out --lift 3 --format alist").ok()
    assert Path("out").read_text().startswith("9 6\n")
    assert same(fd.Code.load("out"), fd.Code.load("table", lift=3))
    assert json.loads(run("convert frames.json longer.npz -n 3000 --json").ok())["n"] == 3000
    assert same(fd.Code.load("longer.npz"), Chain.load("chain.json").terminated(3000))


def test_info(run):
    fd.Code([[1, 1, 0, 0, 0], [0, 1, 0, 1, 0], [1, 0, 0, 1, 0]], punctured=[1]).save("small.json")
    facts = json.loads(run("info small.json --json --picture H.svg").ok())
    assert [facts[name] for name in ("n", "checks", "rank", "k", "rate")] == [5, 3, 2, 3, 0.75]
    assert (facts["bit_degrees"], facts["check_degrees"]) == ({"0": 2, "2": 3}, {"2": 3})
    assert (facts["unprotected"], facts["punctured"], facts["band"]["bits"]) == ([2, 4], [1], 4)
    assert "<svg" in Path("H.svg").read_text()
    text = run("info small.json").ok().decode()
    assert "2 (2, 4)" in text and "|##   |\n| # # |\n|#  # |" in text
    endless = json.loads(run("info chain.json --json").ok())
    assert (endless["bit_degrees"], endless["check_degrees"]) == ({"5": 300}, {"10": 150})
    assert endless["default_window"] == 226
    assert b"300 bits, 150 checks, memory 1" in run("info chain.json").ok()


def test_simulate_then_plot(run):
    line = "simulate chain.json -n 600 -d gallager-a -d gallager-b:window=151 --bsc 0.01:0.01:0.03 --ebn0 -1"
    rows = json.loads(run(f"{line} --min-errors 5 --max-frames 1e2 --seed 4 --store runs --json").ok())
    code = Chain.load("chain.json").terminated(600)
    decoders = ["gallager-a", fd.make_decoder("gallager-b", code, window=151)]
    channels = [fd.BSC(0.01), fd.BSC(0.02), fd.BSC(0.03), fd.AWGN(-1, code.rate)]
    points = fd.simulate(code, decoders, channels, min_errors=5, max_frames=100, seed=4)
    expected = [(point.decoder, point.frames, point.bit_errors) for point in points]
    assert [(row["decoder"], row["frames"], row["bit_errors"]) for row in rows] == expected
    assert all(point in points for point in load_points("runs"))

    assert len(run("plot runs runs --positions where.svg --csv points.csv").ok().splitlines()) == 1 + 8
    with open("points.csv") as file:
        assert sorted(int(row["bit_errors"]) for row in csv.DictReader(file)) == sorted(
            e[2] for e in expected
        )
    assert "<svg" in Path("where.svg").read_text()
    run("simulate repeat.txt -d gallager-a -p 0.1 --plot curve.pdf").ok()
    assert Path("curve.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("line", "cause", "status"),
    [
        ("decod", "No such command", 2),
        ("info", "Missing argument", 2),
        ("info chain.json --nope", "No such option", 2),
        ("info missing", "missing: No such file", 1),
        ("info .", "Is a directory", 1),
        ("info bits", "bits, line 2: expected 3 numbers", 1),
        ("info repeat.txt -n 6", "plain matrix", 1),
        ("info chain.json -n 1000", "such as 900 or 1200", 1),
        ("info chain.json --boundary truncated", "needs a length", 2),
        ("info repeat.txt --picture H.doc", ".png", 1),
        ("make-code out --degrees 3", "two integers", 2),
        ("make-code out --degrees 6,3", "K must be greater", 1),
        ("make-code out --rows 5 --base repeat.txt", "do not go together", 2),
        ("make-code out --lift 5", "--lift goes with", 2),
        ("make-code out.alist", "cannot hold an endless code", 1),
        ("make-code nowhere/out", "nowhere/out: No such file", 1),
        ("encode frames.json bits --from text -o out", "the last one has only 5", 1),
        ("encode frames.json --to f32", "cannot hold bits", 1),
        ("encode frames.json bits -o /dev/full", "No space left", 1),
        ("transmit bits", "choose a channel", 2),
        ("transmit bits --bsc 2", "from 0 to 1", 1),
        ("transmit bits --bsc 0.1 --bec 0.1", "do not go together", 2),
        ("transmit bits --ebn0 1", "--rate", 2),
        ("transmit bits --ebn0 1 --rate 1/0", "such as 0.5", 2),
        ("transmit bits --bec 0.1 -o out.bin", "cannot hold LLRs", 1),
        ("transmit bits -p 0.1 --from f32", "holds LLRs", 1),
        ("decode frames.json -d gallager-a", "holds no bits", 1),
        ("decode frames.json bits -d gallager-a -o out", "a frame has 1500", 1),
        ("decode frames.json columns.npy -d gallager-a", "pass --columns", 1),
        ("decode repeat.txt bits -d gallager-a", "2 values too many", 1),
        ("decode repeat.txt bits -d bp", "one of 'auto'", 1),
        ("decode repeat.txt bits -d gallager-a:rounds=5", "with the options window, iterations", 1),
        ("decode repeat.txt bits -d gallager-a:window=wide", "window must be an integer", 1),
        ("decode chain.json bits -d exact", "whole frame", 1),
        ("simulate chain.json -p 0.1", "--n", 1),
        ("simulate repeat.txt", "choose noise levels", 2),
        ("simulate repeat.txt --ebn0 0:3:0.5", "first:step:last", 2),
        ("simulate repeat.txt --ebn0 0:0:3", "first:step:last", 2),
        ("simulate repeat.txt -p nan", "first:step:last", 2),
        ("simulate repeat.txt -p 0.1 --max-frames 0.5", "whole number", 2),
        ("simulate repeat.txt -p 0.1 --store out --plot curve", ".png", 1),
        ("simulate repeat.txt -p 0.1 --store out --csv nowhere/points", "folder that exists", 1),
        ("simulate repeat.txt -p 0.1 --store out --csv out", "named twice", 1),
        ("simulate repeat.txt -p 0.1 --store bits", "not a line of a simulation store", 1),
        ("plot chain.json", "not a line of a simulation store", 1),
        ("demo -n 1000", "multiple of the period", 1),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_no_file(run, line, cause, status):
    Path("bits").write_text("101\n01\n")
    np.save("columns.npy", np.zeros((1500, 2)))
    before = set(Path().iterdir())
    run(line).fails(cause, status)
    assert set(Path().iterdir()) == before
