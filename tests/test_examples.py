"""The tutorials run at a tiny size, away from the checkout, and each ends in a plot."""

import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fastdecode as fd

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a script, and gives the names that it leaves behind."""
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")

    def run(line):
        name, *arguments = line.split()
        monkeypatch.setattr(sys, "argv", [name, *arguments, "--output", "plot.png"])
        names = runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
        return names

    yield run
    plt.close("all")


def test_errors_against_delay(run):
    run("errors_against_delay.py --frames 1 --ebn0 1.5")
    coupled, _, block = plt.gca().get_lines()
    assert coupled.get_xdata()[0] == 800 and block.get_xdata()[0] == 768


def test_thresholds(run):
    names = run("thresholds.py --positions 6 --windows 4 5 --lift 30 --frames 2")
    loose, strict, whole = (line.get_ydata() for line in names["left"].get_lines())
    assert strict[1] > loose[1] and loose[0] > loose[1] > whole[0] > names["shannon"].ebn0_db
    assert Path("plot_curves.png").read_bytes().startswith(b"\x89PNG")


def test_maximum_likelihood(run):
    rates = run("maximum_likelihood.py --frames 25")["rates"]
    assert np.all(np.less_equal(rates["ML, at least"], rates["ML, at most"]))
    assert 0 < sum(rates["ML, at least"]) < sum(rates["min-sum"])


def test_error_floor(run):
    names = run("error_floor.py --frames 20000 --ebn0 2.5 9")
    (noisy, clean), cause = names["causes"], names["cause"]
    assert noisy.total() == names["points"][0].frame_errors and not clean
    words = sum(count for name, count in noisy.items() if name.startswith("codeword"))
    assert words == names["points"][0].undetected_errors > 0
    assert cause(np.bincount(names["absorbing"][4, 2][0], minlength=384)) == "absorbing set (4, 2)"


@pytest.mark.parametrize("matrix", ["", "code.json"])
def test_own_channel_and_decoder(run, matrix):
    chain = fd.ConvolutionalCode.random(3, 6, rows=48, seed=0)
    chain.terminated(960).rate_matched(punctured=[100], shortened=[200]).save("code.json")
    points = run(f"own_channel_and_decoder.py {matrix} --frames 4 --workers 1 --ebn0 -2 7")["points"]
    assert [point.fer for point in points] == [1, 0] * 3
    assert points[0].n == (960 if matrix else 576)
    assert fd.load_points("own.jsonl") == points
