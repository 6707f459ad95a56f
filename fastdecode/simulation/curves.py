"""Sorting points into curves, and naming the curves by what tells them apart."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from fastdecode.channels import AWGN, BEC, BSC, QAM
from fastdecode.simulation.point import Point, counted_points
from fastdecode.simulation.settings import (
    KnownChannel,
    Settings,
    UserChannel,
    channel_name,
    channel_parameters,
)

CROSSOVER, ERASURE, EBN0 = "crossover p", "erasure p", "ebn0_db"
"""The x axes of our channels. That of a user's channel is the name of one of its parameters."""


class Placed(NamedTuple):
    point: Point
    axis: str
    x: float


def curves_of(points: Iterable[Point], x: str | None = None) -> dict[str, list[Placed]]:
    """Points that differ only in their place on an x axis, in its order, by a name for each curve."""
    listed = counted_points(points)
    channels = [point._settings.channel for point in listed]
    places = {channel: _place(channel, channels, x) for channel in dict.fromkeys(channels)}
    curves: dict[str, list[Placed]] = {}
    taken: dict[tuple[str, str, float], list[Point]] = {}
    for point, label in zip(listed, labels_of(listed), strict=True):
        axis, level, family = places[point._settings.channel]
        if family and len({other for on, _, other in places.values() if on == axis}) > 1:
            label += f", {family}"
        rivals = taken.setdefault((label, axis, level), [])
        same = [rival._settings == point._settings and rival._agrees_with(point) for rival in rivals]
        twin = [*same, True].index(True)  # The others differ in something that has no name.
        rivals += [] if any(same) else [point]
        curves.setdefault(f"{label} ({twin + 1})" if twin else label, []).append(Placed(point, axis, level))
    return {label: sorted(curve, key=lambda placed: placed.x) for label, curve in curves.items()}


def labels_of(points: list[Point]) -> list[str]:
    """Each point's label, with the settings in which it differs from other runs of that label."""
    traits = [_traits(point._settings) for point in points]
    runs: dict[str, list[dict[str, Any]]] = {}
    for point, own in zip(points, traits, strict=True):
        if own not in runs.setdefault(point.decoder, []):
            runs[point.decoder].append(own)
    return [
        _label(point.decoder, own, runs[point.decoder]) for point, own in zip(points, traits, strict=True)
    ]


def channel_text(channel: KnownChannel) -> str:
    """A channel in a few words, such as `AWGN 3 dB`."""
    if isinstance(channel, UserChannel):
        return f"{channel.name} {_listing(dict(channel.parameters))}".strip()
    if isinstance(channel, QAM):
        return f"{_modulation(channel)}, {channel.ebn0_db:g} dB"
    level = f"{channel.ebn0_db:g} dB" if isinstance(channel, AWGN) else f"{channel.p:g}"
    return f"{channel_name(channel)} {level}"


def _traits(settings: Settings) -> dict[str, Any]:
    traits = {"code": settings.code[:6], "n": settings.n, "k": settings.k, "decoder": settings.decoder}
    traits |= {"revision": settings.revision, "seed": settings.seed, "sampling": settings.sampling}
    traits |= {"version": settings.fingerprint and settings.fingerprint[:6], "variant": settings.variant}
    return traits | settings.options


def _label(label: str, own: dict[str, Any], rivals: list[dict[str, Any]]) -> str:
    """An option that an older run lacks tells nothing, and a digest is a last resort."""
    differing = {
        name: value for name, value in own.items() if any(r.get(name, value) != value for r in rivals)
    }
    if len({(rival["n"], rival["k"]) for rival in rivals}) == len({rival["code"] for rival in rivals}):
        differing.pop("code", None)
    if "n" in differing and own["k"] is not None:
        differing.pop("k", None)
    versions = {r["version"] for r in rivals if r | {"version": None} == own | {"version": None}}
    if len(versions - {None}) < 2:
        differing.pop("version", None)
    details = (
        "not encoded" if item == ("k", None) else "{} = {}".format(*item) for item in differing.items()
    )
    return ", ".join([label, *details])


def _place(channel: KnownChannel, others: list[KnownChannel], x: str | None) -> tuple[str, float, str]:
    """The channel's x axis, its place on it, and what else there is to say about it."""
    if isinstance(channel, BSC | BEC):
        return CROSSOVER if isinstance(channel, BSC) else ERASURE, channel.p, ""
    if not isinstance(channel, UserChannel):
        return EBN0, channel.ebn0_db, _modulation(channel)
    kin = [other for other in dict.fromkeys(others) if isinstance(other, UserChannel)]
    kin = [other for other in kin if other.name == channel.name]
    tables, own = [channel_parameters(other) for other in kin], channel_parameters(channel)
    axis = _axis(channel, tables, x)
    rest = {name: value for name, value in own.items() if _splits_curves(name, axis, tables)}
    if channel.definition and len({other.definition for other in kin} - {None}) > 1:
        rest["version"] = channel.definition[:6]
    return axis, own[axis], f"{channel.name} {_listing(rest)}".strip()


def _axis(channel: UserChannel, tables: list[dict[str, Any]], x: str | None) -> str:
    """The parameter that was asked for, or else the one with the most values, Eb/N0 before any other."""
    numeric = [name for name, value in channel.parameters if type(value) in (int, float)]
    if x is not None and x not in numeric:
        raise ValueError(f"x must be one of {channel.name}'s numeric parameters, {numeric}, got {x!r}")
    if not numeric:
        raise ValueError(
            f"{channel.name} has no x axis to be plotted on; keep its noise level in an attribute, "
            "or name a property that gives it in the attribute x_axis"
        )
    values = Counter(name for name, _ in {item for table in tables for item in table.items()})
    return x or channel.x_axis or max(numeric, key=lambda name: (values[name], name == EBN0))


def _splits_curves(name: str, axis: str, tables: list[dict[str, Any]]) -> bool:
    """A parameter that goes one to one with the x axis, like sigma with an SNR, does not."""
    pairs = {(table.get(axis), table.get(name)) for table in tables}
    levels, values = (set(column) for column in zip(*pairs, strict=True))
    return len(values) > 1 and not len(pairs) == len(levels) == len(values)


def _modulation(channel: AWGN | QAM) -> str:
    if isinstance(channel, AWGN):
        return "BPSK"
    blocks = "1 fading block" if channel.fading == 1 else f"{channel.fading} fading blocks"
    return f"{channel.order}-QAM" + {None: "", "fast": ", fast fading"}.get(channel.fading, f", {blocks}")  # type: ignore[arg-type]


def _listing(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{n}={v:g}" if isinstance(v, float) else f"{n}={v}" for n, v in parameters.items())
