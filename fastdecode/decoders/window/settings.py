"""The checked options of a window decoder."""

from typing import NamedTuple

from fastdecode import checks
from fastdecode.budget import AS_WRITTEN, check_effort
from fastdecode.codes.band import default_window
from fastdecode_native.band import Band
from fastdecode_native.proof.improve import MOST_ROWS
from fastdecode_native.proof.slide import Plan

_SAVINGS, _INCOME = 2e8, 2e4
"""A frame starts with this much work for its hard windows, and each window adds so much, up to that."""
_MOST_BACK = 1024


class Settings(NamedTuple):
    """The kernels' plan, and what is left to decide for the windows that they hand back."""

    plan: Plan
    model: str
    seconds: float
    ask: bool
    """Whether SCIP is first asked only for a cheaper solution with other leaving bits."""
    cuts: bool


def settings_for(
    band: Band,
    window: int | None,
    step: int,
    model: str,
    binary: str,
    time_limit: float | None,
    shortcuts: bool,
    effort: float,
) -> Settings:
    """Check the options that frames and streams share."""
    rows = default_window(band) if window is None else checks.integer("window", window, 1)
    step = checks.integer("step", step, 1, rows)
    rows = min(rows, max(band.height, 1))
    if rows > MOST_ROWS:
        raise ValueError(
            f"window must be at most {MOST_ROWS} rows, got {rows}{' by default' * (window is None)}; "
            "ExactDecoder and AutoDecoder take a matrix of any size whole"
        )
    integral = checks.choice("binary", binary, ("all", "some")) == "all"
    shortcuts = checks.flag("shortcuts", shortcuts)
    effort = check_effort(effort)
    savings = _SAVINGS * effort * (1 if shortcuts else AS_WRITTEN)
    income = _INCOME * effort if shortcuts else savings / AS_WRITTEN
    plan = Plan(
        rows, min(step, rows), min(rows, _MOST_BACK), integral, income, savings, True, shortcuts, True
    )
    model = checks.choice("model", model, ("complete", "finite", "repeating"))
    return Settings(plan, model, checks.seconds("time_limit", time_limit), shortcuts, shortcuts)
