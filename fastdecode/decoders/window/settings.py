"""The checked options of a window decoder, and the room that they call for."""

import math
from typing import NamedTuple

import numpy as np

from fastdecode import checks
from fastdecode.budget import AS_WRITTEN, check_effort
from fastdecode.codes.band import default_window, longest_look_back, widest_window
from fastdecode_native.band import Band
from fastdecode_native.proof.batch import relay_size
from fastdecode_native.proof.dual import price_limit
from fastdecode_native.proof.improve import MOST_ROWS
from fastdecode_native.proof.slide import WORK_PER_CALL
from fastdecode_native.proof.slider import Footprint, Size
from fastdecode_native.proof.window import Plan

_FULL_BUDGET, _REFILL = 2e8, 2e4
"""A frame starts with this much work for its hard windows, and each window adds so much, up to that.
Branching is cheap beside SCIP, so windows that may branch get twice as much."""
_SHARE, _SUM_SHARE = 1 / 4, 1 / 64
"""On the paper's code, the hardest windows come in runs of about ten, or a hundred with fractions."""
_USUAL_ONES, _MOST_SWEEPS_MORE = 2400, 2
"""In a window with more ones in its rows, sweeps cost more in proportion, and it gets more of them too."""
_WORK_A_SECOND = 2e8
_DEFAULT_BACK = 1024
_SLAB_ROWS = 1024


class WindowSettings(NamedTuple):
    """The kernels' plan, and what is left to decide for the windows that they hand back."""

    plan: Plan
    model: str
    seconds: float
    ask: bool
    """Whether SCIP is first asked only for a cheaper solution with other leaving bits."""
    cuts: bool
    warm_start: bool = True


def settings_for(
    band: Band,
    window: int | None,
    step: int,
    model: str,
    binary: str,
    time_limit: float | None,
    shortcuts: bool,
    effort: float,
    step_back: int | None,
) -> WindowSettings:
    """Check the options that frames and streams share."""
    rows = default_window(band) if window is None else checks.integer("window", window, 1)
    step = checks.integer("step", step, 1, rows)
    rows = min(rows, max(band.height, 1))
    if rows > MOST_ROWS:
        raise ValueError(
            f"window must be at most {MOST_ROWS} rows, got {rows}{' by default' * (window is None)}; "
            "ExactDecoder and AutoDecoder take a matrix of any size whole"
        )
    back = default_back(rows) if step_back is None else checks.integer("step_back", step_back, 0, MOST_ROWS)
    integral = checks.choice("binary", binary, ("all", "some")) == "all"
    model = checks.choice("model", model, ("complete", "finite", "repeating"))
    shortcuts, seconds = checks.flag("shortcuts", shortcuts), checks.seconds("time_limit", time_limit)
    size = max(rows * len(band.row_columns) / max(band.rows, 1) / _USUAL_ONES, 1)
    effort = check_effort(effort) * size * min(size, _MOST_SWEEPS_MORE)
    full_budget, refill = (_FULL_BUDGET, _REFILL) if shortcuts else (_FULL_BUDGET * AS_WRITTEN, _FULL_BUDGET)
    refill, full_budget = (
        _whole(work * effort * (2 if integral and shortcuts else 1)) for work in (refill, full_budget)
    )
    share = _SUM_SHARE if shortcuts and not integral else _SHARE
    patience = float(min(WORK_PER_CALL, seconds * _WORK_A_SECOND))
    step, price = min(step, rows), price_limit(*_degrees(band))
    relay = relay_size(rows, step, band.columns / max(band.rows, 1) - 1)
    plan = Plan(rows, step, back, integral, refill, full_budget, share, patience, *relay, price, shortcuts)
    return WindowSettings(plan, model, seconds, shortcuts, shortcuts)


def default_back(window: int) -> int:
    """The rows for which a commit stays open, unless `step_back` says otherwise."""
    return min(window, _DEFAULT_BACK)


def footprint_for(band: Band, plan: Plan, reopened: int = 0) -> Footprint:
    """The room for a decoder whose problems may begin so many rows before the window, or a step back."""
    column, row = _degrees(band)

    def size(more_rows: int) -> Size:
        height = min(plan.window + more_rows, band.height)
        width = min(widest_window(band, height) + band.columns, band.width)
        return height, width, min(width * column, height * row)

    windows = max(_SLAB_ROWS // plan.step, plan.relay_windows) if plan.bound else 1
    slab = size((windows - 1) * plan.step)
    height, width, _ = size((min(plan.relay_windows, windows) - 1) * plan.step)
    batch = height, width, min(width * column, slab[2])
    return Footprint(windows, slab, batch, size(max(plan.back, reopened)), longest_look_back(band))


def _degrees(band: Band) -> tuple[int, int]:
    """The most ones in a column, and in a row."""
    return int(np.diff(band.column_start).max(initial=0)), int(np.diff(band.row_start).max(initial=0))


def _whole(work: float) -> float:
    """Work that adds up exactly, in whatever order. More than any machine can do is no limit at all."""
    return float(math.ceil(work)) if work < 2**50 else math.inf
