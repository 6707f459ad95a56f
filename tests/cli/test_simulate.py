import csv
import json
from pathlib import Path

import pytest

import fastdecode as fd
from tests.simulation.subjects import CODE, Impulsive, signs

LINE = "simulate frames.json -d gallager-a --max-frames 8"


def test_qam_with_fading(run):
    (row,) = json.loads(run(f"{LINE} --ebn0 9 --qam 16 --fading 2 --json").ok())
    code = fd.Code.load("frames.json")
    (point,) = fd.simulate(code, "gallager-a", fd.QAM(16, 9, code.rate, 2), max_frames=8)
    assert (row["bit_errors"], row["channel_parameters"]) == (point.bit_errors, "order=16,fading=2")
    assert b"64-QAM, fast fading, 9 dB" in run(f"{LINE} --ebn0 9 --qam 64 --fading fast").ok()


def test_without_the_encoder_it_says_which_rate_it_takes(run, monkeypatch):
    monkeypatch.delattr("fastdecode.codes.encoder.Encoder.rules")
    status, out, err = run(f"{LINE} --ebn0 3 --no-encode --json")
    checks = fd.Code.load("frames.json").H.getnnz(axis=1).astype(bool).sum()
    assert (status, json.loads(out)[0]["rate"]) == (0, (1500 - checks) / 1500)
    assert f"design rate {1500 - checks}/1500" in err
    assert b"no message BER" in run(f"{LINE} --ebn0 3 --no-encode --rate 1/2 --store runs").ok()
    assert fd.load_points("runs")[0].channel == fd.AWGN(3, 0.5)


@pytest.mark.parametrize(
    ("options", "cause", "status"),
    [
        ("-p 0.1 --qam 16", "need noise levels from --ebn0", 2),
        ("--ebn0 3 --fading fast", "--fading needs --qam", 2),
        ("--ebn0 3 --qam 8", "order must be one of", 1),
        ("--ebn0 3 --qam 4 --fading slow", "fading must be", 1),
        ("--ebn0 3 --qam 4 --fading 751", "at most the 750 symbols", 1),
        ("--ebn0 3 --rate half", "--rate takes", 2),
    ],
)
def test_bad_channels(run, options, cause, status):
    run(f"{LINE} {options}").fails(cause, status)


def test_a_design_rate_of_zero_is_refused(run):
    run("simulate repeat.txt -d gallager-a --ebn0 3 --no-encode").fails("design rate is 0/3")


def test_plot_shows_a_users_channel_and_keeps_labels_as_text(run):
    fd.simulate(CODE, {"[red]{0}\r\x1b[2J": signs}, [Impulsive(1), Impulsive(2)], max_frames=2, store="runs")
    lines = run("plot runs -o curves.svg --x share").ok().decode().splitlines()
    assert [line.split("  ")[:2] for line in lines[1:]] == [
        [r"[red]{0}\r\x1b[2J", f"Impulsive sigma={sigma}, share=0.01"] for sigma in (1, 2)
    ]
    assert "<!-- share -->" in Path("curves.svg").read_text()


def test_the_table_shows_unfinished_frames_where_there_are_any(run):
    """Erasures are cleared by a wave from the ends of the chain, which takes more than ten iterations."""
    fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 4, 200).terminated(16000).save("long.json")
    line = "simulate long.json --bec 0.42 --max-frames 6 -d min-sum:iterations="
    headings, row, *note = run(f"{line}10").ok().decode().splitlines()
    assert (headings.split()[-2], row.split()[-2]) == ("unfinished", "6")
    assert "the limit's and not the code's" in " ".join(note)
    assert b"nfinished" not in run(f"{line}5000").ok()


def test_the_table_and_the_csv_give_iterations_and_unproven_frames(run):
    CODE.save("short.json")
    line = "simulate short.json -p 0.09 --max-frames 6 -d min-sum"
    headings, first, second, *note = run(f"{line} -d exact:effort=0 --csv out.csv").ok().decode().splitlines()
    points = fd.simulate(CODE, ["min-sum", fd.ExactDecoder(CODE, effort=0)], fd.BSC(0.09), max_frames=6)
    iterations, unproven = points[0].mean_iterations, str(points[1].unproven)
    assert headings.split()[9:11] == ["iterations", "unproven"]
    assert [first.split()[11:13], second.split()[11:13]] == [[f"{iterations:.1f}", "-"], ["-", unproven]]
    assert "best guess" in " ".join(note)
    rows = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert [(row["mean_iterations"], row["unproven"]) for row in rows] == [
        (str(iterations), ""),
        ("", unproven),
    ]
    (row,) = json.loads(run(f"{line} --json").ok())
    assert (row["failed_frames"], row["bler"]) == (list(points[0].failed_frames), points[0].bler)
