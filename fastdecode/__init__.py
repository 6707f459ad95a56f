"""Fast decoders for LDPC convolutional (spatially coupled) codes.

The names listed here are the public interface; the modules behind them are internal. Each is
imported on first use, so that `import fastdecode` loads neither NumPy nor Numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fastdecode.analysis.absorbing import absorbing_sets
    from fastdecode.analysis.distances import distance
    from fastdecode.analysis.ensemble import Ensemble
    from fastdecode.channels import AWGN, BEC, BSC, QAM, Channel
    from fastdecode.codes.code import Code
    from fastdecode.codes.convolutional import ConvolutionalCode
    from fastdecode.decoders.auto import AutoDecoder
    from fastdecode.decoders.base import Decoder
    from fastdecode.decoders.exact import ExactDecoder
    from fastdecode.decoders.gallager import GallagerDecoder
    from fastdecode.decoders.propagation.decoders import MinStarDecoder, MinSumDecoder, SumProductDecoder
    from fastdecode.decoders.propagation.plain import PlainMinSumDecoder
    from fastdecode.decoders.registry import make_decoder
    from fastdecode.decoders.result import Result
    from fastdecode.decoders.window import WindowDecoder
    from fastdecode.simulation.export import save_csv
    from fastdecode.simulation.frames import draw_frames
    from fastdecode.simulation.plots import plot_curves, plot_positions
    from fastdecode.simulation.point import Point
    from fastdecode.simulation.protocol import DecoderFunction
    from fastdecode.simulation.simulate import simulate
    from fastdecode.simulation.store import load_points
    from fastdecode.stream.encoder import StreamEncoder
    from fastdecode.stream.extractor import StreamExtractor
    from fastdecode.stream.stream import Stream

__version__ = "0.3.0"

__all__ = [
    "AWGN",
    "BEC",
    "BSC",
    "QAM",
    "AutoDecoder",
    "Channel",
    "Code",
    "ConvolutionalCode",
    "Decoder",
    "DecoderFunction",
    "Ensemble",
    "ExactDecoder",
    "GallagerDecoder",
    "MinStarDecoder",
    "MinSumDecoder",
    "PlainMinSumDecoder",
    "Point",
    "Result",
    "Stream",
    "StreamEncoder",
    "StreamExtractor",
    "SumProductDecoder",
    "WindowDecoder",
    "absorbing_sets",
    "distance",
    "draw_frames",
    "load_points",
    "make_decoder",
    "plot_curves",
    "plot_positions",
    "save_csv",
    "simulate",
]

_MODULES = {
    "Ensemble": "analysis.ensemble",
    "distance": "analysis.distances",
    "absorbing_sets": "analysis.absorbing",
    "draw_frames": "simulation.frames",
    "AWGN": "channels",
    "BEC": "channels",
    "BSC": "channels",
    "QAM": "channels",
    "Channel": "channels",
    "Decoder": "decoders.base",
    "DecoderFunction": "simulation.protocol",
    "AutoDecoder": "decoders.auto",
    "Code": "codes.code",
    "ConvolutionalCode": "codes.convolutional",
    "ExactDecoder": "decoders.exact",
    "GallagerDecoder": "decoders.gallager",
    "MinStarDecoder": "decoders.propagation.decoders",
    "MinSumDecoder": "decoders.propagation.decoders",
    "PlainMinSumDecoder": "decoders.propagation.plain",
    "Result": "decoders.result",
    "Stream": "stream.stream",
    "StreamEncoder": "stream.encoder",
    "StreamExtractor": "stream.extractor",
    "SumProductDecoder": "decoders.propagation.decoders",
    "WindowDecoder": "decoders.window",
    "make_decoder": "decoders.registry",
    "Point": "simulation.point",
    "load_points": "simulation.store",
    "save_csv": "simulation.export",
    "plot_curves": "simulation.plots",
    "plot_positions": "simulation.plots",
    "simulate": "simulation.simulate",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'fastdecode' has no attribute {name!r}")
    importlib.import_module("fastdecode.compiling")  # it explains the wait at a first call
    value = globals()[name] = getattr(importlib.import_module(f"fastdecode.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
