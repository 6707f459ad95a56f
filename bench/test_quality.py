"""The table of quality as goals and guards. `python -m bench.quality` prints the table itself."""

import functools

import numpy as np
import pytest

from bench.quality import table
from bench.quality.cases import OWN_CODES, POINTS


@pytest.fixture(scope="module")
def rows_of(size, request):
    """A code's rows by channel. Long codes meet the settings of plain min-sum only under --full."""

    @functools.cache
    def measure(name):
        folder = None if name in OWN_CODES else request.getfixturevalue("reference_data")
        options = {"least_frames": size(2, 48, 400), "plain": size(False, name in ("WiMAX", "Wi-Fi"), True)}
        bits = size(0, 1.5e6, 3e7)
        return {channel: table.measure(name, channel, folder, bits, **options) for channel in POINTS[name]}

    return measure


@pytest.mark.parametrize("name", POINTS)
def test_close_to_sum_product(name, rows_of, size, record):
    if size(name != "paper", False):
        pytest.skip("one code is enough at a tiny size")
    rows = rows_of(name)
    for row in rows.values():
        print(table.line(row.cells), *row.faults, sep="\n")
    faults = sum(len(row.faults) for row in rows.values())
    record.goal(
        f"{name}: gaps, losses and floors beyond their margins and chance", faults, at_most=0, guard=0
    )
    for decoder, margin in (table.MARGINS | {"plain": table.PLAIN_MARGIN}).items():
        if gaps := {channel: row.gaps[decoder] for channel, row in rows.items() if decoder in row.gaps}:
            pair = "min-sum behind plain min-sum" if decoder == "plain" else f"{decoder} behind sum-product"
            worst = max(gaps, key=gaps.get)
            record.goal(f"{name}: {pair}, at worst ({worst})", gaps[worst], at_most=margin, unit="dB")
    for decoder, goal in table.SPEEDS.items():
        slowest, worst = min((min(row.speeds[decoder]), channel) for channel, row in rows.items())
        record.goal(
            f"{name}: {decoder} over sum-product, at worst ({worst})", slowest, at_least=goal, unit="x"
        )


def test_the_median_row(rows_of, size, record):
    rows = [row for name in size(["paper"], POINTS) for row in rows_of(name).values()]
    for decoder, limit in {"min-star": 1.8, "auto": 1.2}.items():
        median = np.median([row.speeds[decoder] for row in rows])
        record.guard(f"{decoder} over sum-product, in the median row", median, at_least=limit, unit="x")
