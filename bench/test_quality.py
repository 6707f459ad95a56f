"""The table of quality as targets. `python -m bench.quality` prints the table itself."""

import functools

import numpy as np
import pytest

from bench.quality import table
from bench.quality.cases import OWN_CODES, POINTS


@pytest.fixture(scope="module")
def rows_of(size, request):
    """A code's rows by channel. Plain min-sum is slow, so long codes meet it only under --full."""

    @functools.cache
    def measure(name):
        folder = None if name in OWN_CODES else request.getfixturevalue("reference_data")
        options = {"least_frames": size(2, 48, 400), "plain": size(False, name in ("WiMAX", "Wi-Fi"), True)}
        bits = size(0, 2e6, 3e7)
        return {channel: table.measure(name, channel, folder, bits, **options) for channel in POINTS[name]}

    return measure


@pytest.mark.parametrize("name", POINTS)
def test_close_to_sum_product(name, rows_of, size, record):
    if size(name != "paper", False):
        pytest.skip("one code is enough at a tiny size")
    rows = rows_of(name)
    for channel, row in rows.items():
        print(table.line(row.cells), *row.faults, sep="\n")
        for decoder, gap in row.gaps.items():
            pair = "min-sum behind plain min-sum" if decoder == "plain" else f"{decoder} behind sum-product"
            record.figure(f"{name}, {channel}: {pair}", round(gap, 2), "dB")
    faults = sum(len(row.faults) for row in rows.values())
    record.target(f"{name}: gaps, losses and floors beyond their margins and chance", faults, at_most=0)
    for decoder, where, channels, wanted in (
        ("min-star", "at worst", set(rows), table.LEAST_MIN_STAR),
        ("auto", "at worst", set(rows) - set(table.OUTAGES), table.SPEEDS["auto"]),
        ("auto", "in outages", set(rows) & set(table.OUTAGES), table.LEAST_AUTO_IN_OUTAGES),
    ):
        if channels:
            slowest = min(min(rows[channel].speeds[decoder]) for channel in channels)
            record.target(f"{name}: {decoder} over sum-product, {where}", slowest, at_least=wanted, unit="x")


def test_the_median_row(rows_of, size, record):
    rows = [row for name in size(["paper"], POINTS) for row in rows_of(name).values()]
    for decoder, wanted in table.SPEEDS.items():
        median = np.median([row.speeds[decoder] for row in rows])
        record.target(f"{decoder} over sum-product, in the median row", median, at_least=wanted, unit="x")
