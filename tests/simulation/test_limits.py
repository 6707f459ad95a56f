"""Thresholds and other limits, drawn beside the curves."""

import pytest

import fastdecode as fd
from tests.simulation.subjects import CODE, Uncoded


@pytest.fixture(scope="module")
def points():
    channels = [fd.BSC(0.01), fd.BSC(0.02), fd.AWGN(2, 0.5)]
    return fd.simulate(CODE, Uncoded(CODE), channels, max_frames=20)


@pytest.mark.parametrize(
    ("limits", "labels"),
    [
        ([fd.BSC(0.11), fd.AWGN(0.25, 0.5)], ["BSC 0.11", "AWGN 0.25 dB"]),
        ({"capacity": fd.BSC(0.11), "_BP": fd.AWGN(0.25, 0.5)}, ["capacity", "_BP"]),
    ],
)
def test_each_limit_is_a_line_in_view_on_its_own_axis(points, limits, labels):
    figure = fd.plot_curves(points, limits=limits)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["Uncoded", *labels]
    for axes, level in zip(figure.axes, (0.11, 0.11, 0.25, 0.25), strict=True):
        vertical = [line.get_xdata()[0] for line in axes.lines if list(line.get_ydata()) == [0, 1]]
        assert vertical == [level] and axes.get_xlim()[0] < level < axes.get_xlim()[1]


def test_bad_limits(points):
    with pytest.raises(ValueError, match="x axis of the points"):
        fd.plot_curves(points, limits=[fd.BEC(0.5)])
    for limits in fd.BSC(0.1), [0.1], [fd.BSC]:
        with pytest.raises(TypeError, match="limits must"):
            fd.plot_curves(points, limits=limits)
