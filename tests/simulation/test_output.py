import csv

import numpy as np
import pytest

import fastdecode as fd
from fastdecode.simulation.export import save_csv
from fastdecode.simulation.plots import plot_curves, plot_matrix, plot_positions
from tests.simulation.subjects import CODE, Uncoded


@pytest.fixture(scope="module")
def points():
    return fd.simulate(CODE, Uncoded(CODE), [fd.BSC(0.01), fd.BSC(0), fd.BSC(0.001)], max_frames=200)


def test_csv_holds_every_figure_exactly(points, tmp_path):
    save_csv(points, tmp_path / "points.csv")
    with (tmp_path / "points.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row, point in zip(rows, points, strict=True):
        assert (row["decoder"], row["channel"], row["ebn0_db"]) == ("Uncoded", "BSC", "")
        figures = [float(row[name]) for name in ("p", "frames", "ber", "fer_low", "fer_high")]
        assert figures == [point.channel.p, point.frames, point.ber, *point.fer_interval]


def test_curves_show_rates_intervals_and_upper_limits(points, tmp_path):
    figure = plot_curves(points, tmp_path / "curves.png")
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")
    for axes, rate in zip(figure.axes, ("ber", "fer"), strict=True):
        (line, _, (bars,)), (limit, _, _) = axes.containers
        seen = points[2], points[0]
        assert axes.get_yscale() == "log"
        assert line.get_xydata().tolist() == [[p.channel.p, getattr(p, rate)] for p in seen]
        ends = np.array(bars.get_segments())[:, :, 1]
        assert np.allclose(ends, [getattr(point, f"{rate}_interval") for point in seen])
        assert limit.get_xydata().tolist() == [[0, points[1].fer_interval[1]]]


def test_curves_of_one_decoder_on_two_codes_stay_apart(points):
    longer = CODE.chain.terminated(480)
    figure = plot_curves([*points, *fd.simulate(longer, Uncoded(longer), fd.BSC(0.01))])
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels[:2] == ["Uncoded, n = 240", "Uncoded, n = 480"]


def test_positions_add_up_to_the_errors_of_a_frame(points):
    (line,) = plot_positions(points[0]).axes[0].get_lines()
    assert line.get_ydata().sum() == pytest.approx(points[0].ber * CODE.n)


def test_a_small_matrix_is_drawn_entry_for_entry():
    assert np.array_equal(plot_matrix(CODE.H).axes[0].images[0].get_array(), CODE.H.toarray())


def test_what_cannot_be_drawn(points, tmp_path):
    with pytest.raises(ValueError, match=r"\.png"):
        plot_curves(points, tmp_path / "curves.doc")
    with pytest.raises(ValueError, match="at least one point"):
        plot_curves([])
    with pytest.raises(TypeError, match="load_points"):
        plot_positions("runs.jsonl")
