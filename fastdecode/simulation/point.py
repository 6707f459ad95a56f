"""One point of an error-rate curve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from fastdecode import checks
from fastdecode.simulation.settings import Settings
from fastdecode.simulation.tally import Tally, section_bits

_TAIL = 0.025


@dataclass(frozen=True, kw_only=True)
class Point(Tally):
    """What `simulate` counted for one decoder on one channel. Rates are NaN before the first frame.

    Points come from `simulate` and `load_points`, and have these arguments as attributes.

    Args:
        decoder: The decoder's label.
        frames, frame_errors, undetected_errors: The frames sent, those decoded to any other word, and those
            of them that satisfy every check. Each is 0 by default.
        bit_errors, message_bit_errors: The wrong bits among all `n` of each frame, and among its `k`
            message bits. Each is 0 by default.
        bit_error_squares, last_error: The sum of each frame's bit errors squared, and the frames up to and
            including the last wrong one. Each is 0 by default.
        position_errors: The wrong bits in each section of `section_bits`; by default empty.
        failed_frames: The numbers of the first 100 wrong frames, for `draw_frames`; by default empty. It is
            None for a point from an older store.
        burst_lengths, periods: How many runs of wrong periods had each length, and the periods in all the
            frames. They are None, the default, without a chain and for a point from an older store.
        unproven_frames: The exact decoder's part of `unproven`; by default None.
        stats: The totals of the decoder's `stats`; by default empty.
        seconds: The time in the decoder, without compiling, summed over the workers; by default 0.

    Example:
        >>> (point,) = fd.simulate(fd.Code([[1, 1, 0], [0, 1, 1]]), "gallager-a", fd.BSC(0), max_frames=300)
        >>> point.frames, point.fer, round(point.fer_interval[1], 3)
        (300, 0.0, 0.012)
    """

    decoder: str
    _settings: Settings = field(repr=False)
    _channel: Any = field(default=None, repr=False, compare=False)

    @property
    def channel(self) -> Any:
        """The channel. Of a user's channel, a store gives back only the name and the plain attributes."""
        return self._settings.channel if self._channel is None else self._channel

    @property
    def n(self) -> int:
        """The bits of a frame, those that are not sent included."""
        return self._settings.n

    @property
    def k(self) -> int | None:
        """The message bits of a frame, or None for a run without the encoder."""
        return self._settings.k

    @property
    def seed(self) -> int:
        """The seed of the run, which `draw_frames` needs."""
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
        """The bit error rate over the `k` message bits. It is NaN for a run without the encoder."""
        return _ratio(self.message_bit_errors, self.frames * (self.k or 0))

    @property
    def bler(self) -> float:
        """The block error rate: the share of a chain's periods that have a wrong bit.

        It is NaN for a code that was not cut from a chain, and for a point from an older store.
        """
        wrong = sum(length * runs for length, runs in (self.burst_lengths or {}).items())
        return _ratio(wrong, self.periods or 0)

    @property
    def mean_iterations(self) -> float:
        """The iterations of a frame, those of all its windows together. NaN if the decoder counts none."""
        return _ratio(self.stats.get("iterations", math.nan), self.frames)

    @property
    def unproven(self) -> int | None:
        """The windows of a `WindowDecoder`, or the frames of an `ExactDecoder`, that were left unproven.

        Unless it is 0, the error rate is not that of an optimal decision. It is None for other decoders,
        and for the exact decoder's points from an older store.
        """
        if "proven" in self.stats and "windows" in self.stats:
            return self.stats["windows"] - self.stats["proven"]
        return self.unproven_frames

    @property
    def unfinished(self) -> int:
        """The frames that were still making progress when the decoder reached its limit of iterations.

        If they are a good part of the errors, the error rate is that of the limit and not of the code.
        """
        return self.stats.get("unfinished", 0)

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
        notes = ", no message BER" if self.k is None else ""
        notes += f", {self.unfinished} cut off by the limit of iterations" if self.unfinished else ""
        notes += f", {self.unproven} unproven" if self.unproven else ""
        return (
            f"<Point: {self.decoder} on {self._settings.channel}, {self.frame_errors} errors in "
            f"{self.frames} frames, FER {self.fer:.3g}, BER {self.ber:.3g}{notes}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        """A user's channel need not pickle, so its description takes its place."""
        return vars(self) | {"_channel": None}


def point_of(label: str, settings: Settings, tally: Tally, channel: Any = None) -> Point:
    return Point(decoder=label, _settings=settings, _channel=channel, **vars(tally))


def checked_points(points: Any) -> list[Point]:
    """One point or many, as a list."""
    listed = list(points) if isinstance(points, Iterable) else [points]
    return [
        checks.instance("each of points", point, Point, "use simulate or load_points") for point in listed
    ]


def counted_points(points: Any) -> list[Point]:
    """Those that have a frame in them."""
    listed = [point for point in checked_points(points) if point.frames]
    if not listed:
        raise ValueError("points must hold at least one point with a frame in it, got none")
    return listed


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    low = betaincinv(errors, trials - errors + 1, _TAIL) if errors else 0.0
    high = betaincinv(errors + 1, trials - errors, 1 - _TAIL) if errors < trials else 1.0
    return float(low), float(high)
