"""What a run's counts depend on, in plain values that mean the same in every process and release.

Two runs share their counts only if their settings match. Labels, stopping rules, workers,
threads and the release's number are not settings.
"""

import dataclasses
import functools
import hashlib
import inspect
import json
import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from fastdecode.channels import AWGN, BEC, BSC, QAM
from fastdecode.codes.code import Code
from fastdecode.decoders import registry
from fastdecode.decoders.base import Decoder

SAMPLING = 1
"""Rises when a release draws other messages or noise from the same seed, or counts them otherwise."""

CHANNELS: dict[str, Any] = {"BSC": BSC, "BEC": BEC, "AWGN": AWGN, "QAM": QAM}

Plain: TypeAlias = bool | int | float | str | None

_NO_EFFECT_ON_COUNTS = {"code", "threads", "progress"}
_FIRST_OPTIONS = {
    *("binary", "crossover", "degrees", "effort", "first_iterations", "iterations", "model", "rule"),
    *("schedule", "shortcuts", "step", "step_back", "time_limit", "window"),
}
"""The options that our decoders had when fingerprints were first stored. The list never changes."""


@dataclass(frozen=True)
class UserChannel:
    """What is kept of a user's channel. Its parameters can be read as attributes."""

    name: str
    """The name of its class."""
    parameters: tuple[tuple[str, Plain], ...]
    x_axis: str | None
    """The parameter that the channel asks to be plotted against."""
    definition: str | None = None
    """A digest of its class, which the points of a curve share."""
    fingerprint: str | None = None
    """A digest of the whole object. Only a run with a store takes the two."""

    def __getattr__(self, name: str) -> Any:
        parameters = dict(vars(self).get("parameters", ()))
        if name not in parameters:
            raise AttributeError(f"the store keeps no attribute {name!r} of this channel")
        return parameters[name]

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(f'{name}={value!r}' for name, value in self.parameters)})"


KnownChannel: TypeAlias = BSC | BEC | AWGN | QAM | UserChannel


@dataclass(frozen=True)
class Settings:
    code: str
    """A digest of the matrix, its punctured and shortened bits and its period."""
    n: int
    k: int | None
    """None for a run without the encoder."""
    decoder: str
    """The name of its class or function."""
    options: dict[str, Any]
    """All of them, defaults included, so that a default that changes is noticed."""
    revision: int
    """Rises when a release makes the decoder answer otherwise with the same options."""
    channel: KnownChannel
    seed: int
    sampling: int = SAMPLING
    fingerprint: str | None = None
    """A digest of a user's decoder, in a run with a store."""
    variant: int = 1
    """It tells apart a user's decoders that have one fingerprint, and yet answer differently."""

    @property
    def is_replayed(self) -> bool:
        """Whether the user's code takes part, so that only its answers can show that it is the same."""
        return self.fingerprint is not None or isinstance(self.channel, UserChannel)

    @property
    def version(self) -> str:
        """The decoder's revision, and the start of the fingerprints of a user's decoder and channel."""
        marks = self.fingerprint, self.channel.fingerprint if isinstance(self.channel, UserChannel) else None
        variant = [f"v{self.variant}"] if self.variant > 1 else []
        return "-".join([f"r{self.revision}", *(mark[:6] for mark in marks if mark), *variant])

    def completed(self) -> "Settings":
        """With the options that our decoder has gained since the run, which then had their defaults."""
        defaults = {} if self.fingerprint else _defaults_named(self.decoder)
        return dataclasses.replace(self, options=defaults | self.options)

    def without_versions(self) -> "Settings":
        """What an edit of the user's code, or a release that changes a decoder, leaves as it was."""
        channel = self.channel
        if isinstance(channel, UserChannel):
            channel = dataclasses.replace(channel, definition=None, fingerprint=None)
        return dataclasses.replace(self.completed(), revision=0, channel=channel, fingerprint=None, variant=1)

    def key(self) -> str:
        return json.dumps(self.to_json(), sort_keys=True)

    def to_json(self) -> dict[str, Any]:
        channel = {"name": channel_name(self.channel)} | vars(self.channel)
        if isinstance(self.channel, UserChannel):
            channel["parameters"] = dict(self.channel.parameters)
        fields = vars(self) | {"channel": channel}
        return dict(item for item in fields.items() if item not in [("fingerprint", None), ("variant", 1)])

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Settings":
        stored = dict(fields["channel"])
        kind: Any = UserChannel if "parameters" in stored else CHANNELS[stored.pop("name")]
        if kind is UserChannel:
            stored["parameters"] = tuple(dict(stored["parameters"]).items())
        return cls(**fields | {"channel": kind(**stored)})


def digest(code: Code) -> str:
    """The period is part of it because decoders lay their windows and schedules along it."""
    period = (code.chain.rows, code.chain.columns) if code.chain else ()
    shortened = [code.shortened] if len(code.shortened) else []
    state = hashlib.sha256((code.boundary or "").encode())
    for numbers in (code.H.shape, code.H.indptr, code.H.indices, code.punctured, period, *shortened):
        state.update(np.array(len(numbers), "<i8").tobytes() + np.asarray(numbers, "<i8").tobytes())
    return state.hexdigest()[:32]


def is_ours(subject: Any) -> bool:
    """Whether a channel or decoder is of one of this package's classes, and not of a user's subclass."""
    return str(type(subject).__module__).startswith("fastdecode.")


def channel_name(channel: KnownChannel) -> str:
    return channel.name if isinstance(channel, UserChannel) else type(channel).__name__


def channel_parameters(channel: KnownChannel) -> dict[str, Any]:
    return dict(channel.parameters) if isinstance(channel, UserChannel) else dataclasses.asdict(channel)


def describe_channel(channel: Any) -> KnownChannel:
    if type(channel) in CHANNELS.values():
        return channel
    name, parameters, x_axis = type(channel).__name__, _attributes(channel), getattr(channel, "x_axis", None)
    if x_axis is not None:
        level = _plain(getattr(channel, x_axis, None)) if isinstance(x_axis, str) else None
        if isinstance(level, bool) or not isinstance(level, int | float):
            raise ValueError(f"{name}.x_axis must be the name of a numeric attribute, got {x_axis!r}")
        parameters[x_axis] = level
    return UserChannel(name, tuple(parameters.items()), x_axis)


def decoder_name(decoder: Any) -> str:
    """Our own decoders go by their public name, so that their modules are free to move."""
    if isinstance(decoder, functools.partial):
        return decoder_name(decoder.func)
    name = getattr(decoder, "__name__", None)
    return name if isinstance(name, str) else type(decoder).__name__


def revision_of(decoder: Any) -> int:
    return getattr(decoder, "_revision", 1) if isinstance(decoder, Decoder) else 1


def options_of(decoder: Any) -> dict[str, Any]:
    """Our decoders keep each argument under its own name. Of a user's, these are the plain attributes."""
    if isinstance(decoder, functools.partial):
        return _plain_only(decoder.keywords)
    if not isinstance(decoder, Decoder):
        return {} if hasattr(decoder, "__wrapped__") else _attributes(decoder)
    if is_ours(decoder):
        return {name: _plain(getattr(decoder, name)) for name in _parameters(type(decoder))}
    return _plain_only({name: getattr(decoder, name, ...) for name in _parameters(type(decoder))})


def essential_options(decoder: Decoder) -> dict[str, Any]:
    """Those of our decoder that enter a fingerprint, which a new option must not change by its default."""
    defaults, options = _defaults(type(decoder)), options_of(decoder).items()
    return {name: v for name, v in options if name in _FIRST_OPTIONS or v != defaults.get(name, ...)}


def label_of(decoder: Any) -> str:
    """Its name and the options that are not the default, such as `min-sum:iterations=20`."""
    options, label = options_of(decoder), decoder_name(decoder)
    implied = _defaults(type(decoder)) if isinstance(decoder, Decoder) else {}
    for name, (_, kind, preset) in registry._DECODERS.items():
        if is_ours(decoder) and kind == type(decoder).__name__ and preset.items() <= options.items():
            label, implied = name, implied | preset
    chosen = ",".join(f"{name}={value}" for name, value in options.items() if implied.get(name, ...) != value)
    return f"{label}:{chosen}" if chosen else label


@functools.cache
def _defaults_named(kind: str) -> dict[str, Any]:
    """Those of our decoder class of this name."""
    names = [name for name, (_, other, _) in registry._DECODERS.items() if other == kind]
    return _defaults(registry.lookup(names[0])[0]) if names else {}


def _defaults(kind: type) -> dict[str, Any]:
    parameters = _parameters(kind).items()
    return {name: _plain(value.default) for name, value in parameters if value.default is not value.empty}


def _parameters(kind: type) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(kind).parameters
    return {name: value for name, value in parameters.items() if name not in _NO_EFFECT_ON_COUNTS}


def _attributes(subject: Any) -> dict[str, Plain]:
    """The public attributes of a user's object that are numbers, strings or None."""
    names = [*getattr(subject, "_fields", ()), *getattr(subject, "__slots__", ())]
    names += getattr(subject, "__dict__", ())
    public = (name for name in names if not name.startswith("_") and name != "x_axis")
    return _plain_only({name: getattr(subject, name, ...) for name in public})


def _plain_only(values: dict[str, Any]) -> dict[str, Plain]:
    plain = {name: _plain(value) for name, value in values.items()}
    return {name: value for name, value in plain.items() if isinstance(value, Plain)}


def _plain(value: Any) -> Any:
    """The value as JSON gives it back, with no tuple, infinity or NaN. As a limit, infinity is None."""
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if value == math.inf else str(value)
    return value
