"""Decoders by name. A decoder's module is imported only when it is asked for."""

import importlib
from typing import TYPE_CHECKING, Any

from fastdecode import checks

if TYPE_CHECKING:
    from fastdecode.codes.code import Code
    from fastdecode.decoders.base import Decoder

_DECODERS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "auto": ("auto", "AutoDecoder", {}),
    "min-sum": ("propagation.decoders", "MinSumDecoder", {}),
    "min-star": ("propagation.decoders", "MinStarDecoder", {}),
    "sum-product": ("propagation.decoders", "SumProductDecoder", {}),
    "plain-min-sum": ("propagation.plain", "PlainMinSumDecoder", {}),
    "gallager-a": ("gallager", "GallagerDecoder", {"rule": "A"}),
    "gallager-b": ("gallager", "GallagerDecoder", {"rule": "B"}),
    "abfw": ("window", "WindowDecoder", {"binary": "all", "model": "finite"}),
    "sbfw": ("window", "WindowDecoder", {"binary": "some", "model": "finite"}),
    "abcw": ("window", "WindowDecoder", {"binary": "all", "model": "complete"}),
    "sbcw": ("window", "WindowDecoder", {"binary": "some", "model": "complete"}),
    "abrw": ("window", "WindowDecoder", {"binary": "all", "model": "repeating"}),
    "sbrw": ("window", "WindowDecoder", {"binary": "some", "model": "repeating"}),
    "exact": ("exact", "ExactDecoder", {}),
}

NAMES = tuple(_DECODERS)


def lookup(name: str) -> tuple[Any, dict[str, Any]]:
    """The class behind a name, and the options that the name sets."""
    module, kind, preset = _DECODERS[checks.choice("decoder name", name, NAMES)]
    return getattr(importlib.import_module(f"fastdecode.decoders.{module}"), kind), dict(preset)


def make_decoder(name: str, code: "Code", **options: Any) -> "Decoder":
    """Build a decoder from the name that `simulate`, `Stream` and the command line know it by.

    Args:
        name: "auto", "min-sum", "min-star", "sum-product" or "plain-min-sum" for message passing;
            "gallager-a" or "gallager-b" for bit flipping; "abfw", "abcw", "abrw", "sbfw", "sbcw" or "sbrw"
            for the integer program in a window; or "exact" for maximum likelihood.
        code: The `Code` to decode.
        **options: Arguments of that decoder's class, such as `iterations`, `window` or `threads`.

    Returns:
        The `Decoder`.

    Raises:
        ValueError: The name is unknown, or an option is out of range or contradicts the name.
        TypeError: The decoder has no such option.

    Example:
        >>> code = fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        >>> fd.make_decoder("min-sum", code, iterations=20).iterations
        20
    """
    kind, preset = lookup(name)
    for option, value in preset.items():
        if options.setdefault(option, value) != value:
            raise ValueError(f"{option} must be {value!r} for the decoder {name!r}, got {options[option]!r}")
    return kind(code, **options)
