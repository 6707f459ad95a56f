"""Handing frames to a decoder, be it one of ours or any callable."""

import inspect
from typing import Any, NamedTuple

import numpy as np

from fastdecode import checks, compiling
from fastdecode.channels import BSC
from fastdecode.codes.code import Code
from fastdecode.decoders.base import Decoder
from fastdecode.decoders.result import Result
from fastdecode.decoders.spreading import Spreader
from fastdecode.simulation.frames import Frames
from fastdecode.simulation.settings import decoder_name
from fastdecode_native.arrays import Bits, Flags, Samples


class Decoded(NamedTuple):
    bits: Bits
    valid: Flags | None
    """None where the decoder does not say."""
    optimal: Flags | None
    """None unless the decoder sets out to prove whole frames."""
    stats: dict[str, Any]
    seconds: float


def decode(code: Code, decoder: Any, channel: Any, frames: Frames) -> Decoded:
    samples, options = frames.received, {} if frames.syndromes is None else {"syndrome": frames.syndromes}
    hard = _takes_bits(decoder, channel)
    if samples.dtype == np.uint8 and not hard:
        samples = channel.llr(samples)
    if is_function(decoder):
        return _call(code, decoder, samples, options)
    before = compiling.clock()
    result = (decoder.decode_bits if hard else decoder.decode_llr)(samples, **options)
    return Decoded(result.bits, result.valid, _proven(result), result.stats, compiling.clock() - before)


def lanes_of(decoder: Any) -> int:
    """How many frames it decodes side by side, as far as we know."""
    return decoder._lanes if isinstance(decoder, Decoder) else 1


def is_function(decoder: Any) -> bool:
    """A subclass of `Decoder` that has its own `__call__` is called like any other function."""
    return not isinstance(decoder, Decoder) or _overrides(decoder, "__call__")


def syndrome_parameter(function: Any) -> inspect.Parameter | None:
    try:
        return inspect.signature(function).parameters.get("syndrome")
    except (TypeError, ValueError):  # a compiled function need not have a signature
        return None


def _call(code: Code, function: Any, llr: Samples, options: dict[str, Bits]) -> Decoded:
    if llr.shape[1] < code.n:
        llr = Spreader(code).spread(llr)
    if not options and (parameter := syndrome_parameter(function)) and parameter.default is parameter.empty:
        options = {"syndrome": np.zeros((len(llr), code.H.shape[0]), np.uint8)}
    before = compiling.clock()
    answer = function(llr, **options)
    seconds = compiling.clock() - before
    optimal, stats = (_proven(answer), answer.stats) if isinstance(answer, Result) else (None, {})
    name = f"the result of the decoder {decoder_name(function)}"
    bits = checks.bits(name, answer.bits if isinstance(answer, Result) else answer)
    if bits.shape != llr.shape:
        raise ValueError(f"{name} must have all n bits of each frame, shape {llr.shape}, got {bits.shape}")
    return Decoded(bits, None, optimal, stats, seconds)


def _proven(result: Result) -> Flags | None:
    """The exact decoder is known by its stats, so that it is also found inside a user's function."""
    exact = "solver_calls" in result.stats and result.stats.keys().isdisjoint(("windows", "iterations"))
    return result.optimal if exact else None


def _overrides(decoder: Decoder, method: str) -> bool:
    return not str(getattr(type(decoder), method).__module__).startswith("fastdecode.")


def _takes_bits(decoder: Any, channel: Any) -> bool:
    """Bits are quicker than LLRs, and say as much unless the decoder would have to guess the channel."""
    if type(channel) is not BSC or is_function(decoder) or _overrides(decoder, "decode_llr"):
        return False
    guesses = decoder._needs_llrs or getattr(decoder, "crossover", ...) is None
    return channel.p < 0.5 and not guesses and len(decoder.code._sent) == decoder.code.n
