"""One point of an error-rate curve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from fastdecode import checks
from fastdecode.channels import Channel
from fastdecode.simulation.settings import Settings
from fastdecode.simulation.tally import Tally, section_bits

_TAIL = 0.025


@dataclass(frozen=True, kw_only=True)
class Point(Tally):
    """What `simulate` counted for one decoder on one channel. Rates are NaN before the first frame."""

    decoder: str
    """The decoder's label."""
    _settings: Settings = field(repr=False)

    @property
    def channel(self) -> Channel:
        return self._settings.channel

    @property
    def n(self) -> int:
        return self._settings.n

    @property
    def k(self) -> int:
        return self._settings.k

    @property
    def seed(self) -> int:
        return self._settings.seed

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return _ratio(self.frame_errors, self.frames)

    @property
    def ber(self) -> float:
        """The bit error rate over all `n` bits."""
        return _ratio(self.bit_errors, self.frames * self.n)

    @property
    def message_ber(self) -> float:
        """The bit error rate over the `k` message bits."""
        return _ratio(self.message_bit_errors, self.frames * self.k)

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) 95% interval.

        It contains the exact interval for a run that stopped at an error, so it holds for either stop.
        """
        return _clopper_pearson(self.frame_errors, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """An approximate 95% interval that allows for bit errors coming in bursts, a frame at a time.

        It is the exact interval for as many independent bits as would give the spread seen between
        frames. With no errors, or one frame, only BER <= FER is known.
        """
        if not self.bit_errors or self.frames < 2:
            return 0.0, self.fer_interval[1]
        from scipy.special import ndtri, stdtrit

        bits = self.frames * self.n
        variance = (self.frames * self.bit_error_squares - self.bit_errors**2) / (self.frames - 1) / bits**2
        independent = min(bits, self.ber * (1 - self.ber) / variance) if variance else bits
        independent *= (ndtri(_TAIL) / stdtrit(self.frames - 1, _TAIL)) ** 2
        return _clopper_pearson(self.ber * independent, independent)

    @property
    def section_bits(self) -> int:
        """The length of the sections in `position_errors`; the last may be shorter."""
        return section_bits(self.n)

    @property
    def mbit_per_s(self) -> float:
        """The decoder's speed on one worker, in millions of code bits a second."""
        return _ratio(self.frames * self.n / 1e6, self.seconds)

    def __repr__(self) -> str:
        return (
            f"<Point: {self.decoder} on {self.channel}, {self.frame_errors} errors in {self.frames} frames, "
            f"FER {self.fer:.3g}, BER {self.ber:.3g}>"
        )


def point_of(label: str, settings: Settings, tally: Tally) -> Point:
    return Point(decoder=label, _settings=settings, **vars(tally))


def checked_points(points: Any) -> list[Point]:
    """One point or many, as a list."""
    listed = list(points) if isinstance(points, Iterable) else [points]
    return [
        checks.instance("each of points", point, Point, "use simulate or load_points") for point in listed
    ]


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    low = betaincinv(errors, trials - errors + 1, _TAIL) if errors else 0.0
    high = betaincinv(errors + 1, trials - errors, 1 - _TAIL) if errors < trials else 1.0
    return float(low), float(high)
