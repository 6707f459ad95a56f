"""The arguments of `simulate`, checked, and the settings by which a store knows its decoders and channels."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from fastdecode import checks
from fastdecode.channels import Channel
from fastdecode.codes.code import Code
from fastdecode.decoders.base import Decoder
from fastdecode.decoders.registry import make_decoder
from fastdecode.simulation import decoding, settings
from fastdecode.simulation.fingerprint import fingerprint
from fastdecode.simulation.frames import checked_channel
from fastdecode.simulation.job import Job
from fastdecode.simulation.settings import KnownChannel, Settings, UserChannel
from fastdecode.simulation.tally import Goal


def checked_goal(min_errors: int | None, max_frames: int | None) -> Goal:
    if min_errors is None and max_frames is None:
        raise ValueError("min_errors and max_frames must not both be None, or the run would never end")
    limits = {"min_errors": min_errors, "max_frames": max_frames}
    whole = {name: int(v) if isinstance(v, float) and v.is_integer() else v for name, v in limits.items()}
    return Goal(
        *(checks.LARGEST_COUNT if v is None else checks.integer(name, v, 1) for name, v in whole.items())
    )


def checked_channels(channels: Any) -> list[Any]:
    listed = [channels] if isinstance(channels, Channel) else _listed("channels", channels)
    return [checked_channel("channels must be objects", channel) for channel in listed]


def checked_decoders(code: Code, decoders: Any, encode: bool) -> tuple[list[str], list[Any]]:
    """The labels, and the decoders."""
    if callable(decoders):
        decoders = [decoders]
    listed = _listed("decoders", decoders.values() if isinstance(decoders, Mapping) else decoders)
    built = [make_decoder(decoder, code) if isinstance(decoder, str) else decoder for decoder in listed]
    for decoder in built:
        _check_decoder(code, decoder, encode)
    if isinstance(decoders, Mapping):
        return [checks.instance("each label", label, str) for label in decoders], built
    labels, taken = [], Counter[str]()
    for decoder in listed:
        label = decoder if isinstance(decoder, str) else settings.label_of(decoder)
        taken[label] += 1
        twin = taken[label] > 1 and not isinstance(decoder, str) and not settings.is_ours(decoder)
        labels.append(f"{label} ({taken[label]})" if twin else label)
    return labels, built


def settings_of(job: Job, stored: bool) -> list[list[Settings]]:
    """For each decoder on each channel. Only a store needs the fingerprints of the user's objects."""
    code, k = job.code, job.code.k if job.encode else None
    channels = [settings.describe_channel(channel) for channel in job.channels]
    fingerprints: list[str | None] = [None] * len(job.decoders)
    if stored:
        fingerprints = _fingerprints("decoder", job.decoders)
        channels = list(map(_with_digests, channels, job.channels, _fingerprints("channel", job.channels)))
    digest, rows = settings.digest(code), []
    for decoder, mark in zip(job.decoders, fingerprints, strict=True):
        kind = settings.decoder_name(decoder), settings.options_of(decoder), settings.revision_of(decoder)
        rows.append([Settings(digest, code.n, k, *kind, c, job.seed, fingerprint=mark) for c in channels])
    return rows


def _check_decoder(code: Code, decoder: Any, encode: bool) -> None:
    if isinstance(decoder, type) or not callable(decoder):
        raise TypeError(
            f"decoders must be names, decoder objects or functions from LLRs to bits, got {decoder!r}"
        )
    if isinstance(decoder, Decoder):
        other = decoder.code
        if other is not code and settings.digest(other) != settings.digest(code):
            raise ValueError(f"decoders must be built for the simulated {code}, got one for another {other}")
    if not encode and decoding.is_function(decoder) and not decoding.syndrome_parameter(decoder):
        raise TypeError(
            "with encode=False the words sent are not codewords, so a decoder must take their syndromes as "
            f"an argument named syndrome, and {settings.decoder_name(decoder)} does not"
        )


def _listed(name: str, value: Any) -> list[Any]:
    listed = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not listed:
        raise ValueError(f"{name} must list at least one, got none")
    return listed


def _fingerprints(role: str, subjects: list[Any]) -> list[str | None]:
    """None for our own. A `store_name` stands for the parts of an object that cannot be read."""
    digests: list[str | None] = []
    for subject in subjects:
        if settings.is_ours(subject):
            digests.append(None)
            continue
        name, (digest, unreadable) = _store_name(subject), fingerprint(subject)
        title = f"the {role} {settings.decoder_name(subject)}"
        if unreadable and name is None:
            raise ValueError(
                f"the store cannot tell whether {title} has changed, since it {unreadable[0]}; give it a "
                'name in an attribute, such as store_name = "version 1", and a new one when that part changes'
            )
        digest = fingerprint((name, digest)).digest
        if unreadable and digest in digests and subjects[digests.index(digest)] is not subject:
            raise ValueError(f"store_name must differ between {role}s that look alike, got {name!r} twice")
        digests.append(digest)
    return digests


def _store_name(subject: Any) -> str | None:
    """That of a method is its object's."""
    name = getattr(subject, "store_name", getattr(getattr(subject, "__self__", None), "store_name", None))
    return None if name is None else checks.instance("store_name", name, str)


def _with_digests(described: KnownChannel, channel: Any, digest: str | None) -> KnownChannel:
    if not isinstance(described, UserChannel):
        return described
    return dataclasses.replace(described, definition=fingerprint(type(channel)).digest, fingerprint=digest)
