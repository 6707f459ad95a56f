"""A codeword from the window decoder, for coupled frames on which message passing is stuck."""

import numpy as np

from fastdecode.budget import Budget
from fastdecode.codes.band import default_window
from fastdecode.decoders.window.engine import WindowEngine
from fastdecode.decoders.window.settings import footprint_for, settings_for
from fastdecode_native.arrays import Bits
from fastdecode_native.band import Band
from fastdecode_native.proof.source import SampleRing

_MOST_WINDOW = 1024
_EFFORT = 0.25


class _Spent(Exception):
    pass


def window_guesses(band: Band, source: SampleRing, budget: Budget) -> list[Bits]:
    """The window decoder's word; or none, if the code is not coupled or the budget ends first."""
    if default_window(band) > min(band.height // 2, _MOST_WINDOW) or not budget.open:
        return []

    def check() -> None:
        budget.spend(engine.work - budget.spent)
        if not budget.open:
            raise _Spent

    settings = settings_for(band, None, 1, "finite", "all", None, True, _EFFORT, None)
    engine = WindowEngine(band, settings, footprint_for(band, settings.plan), check)
    word = np.empty(band.width, np.uint8)
    try:
        engine.slide(source, word, band.width)
    except _Spent:
        return []
    return [word]
