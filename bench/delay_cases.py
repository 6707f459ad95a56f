"""The chains on which `auto` for a given delay is tuned and checked, each near its limit of noise."""

import functools

import numpy as np

import fastdecode as fd
from bench.harness import Frames

_lifted = functools.partial(fd.ConvolutionalCode.from_protograph, seed=1)
_IRREGULAR = [[1, 1, 1, 2], [1, 1, 0, 1]], [[1, 0, 1, 1], [0, 1, 2, 2]]
_ARJA = (
    [[1, 2, 0, 0, 0], [0, 1, 1, 1, 0], [0, 0, 1, 0, 2]],
    [[0, 0, 0, 0, 0], [0, 2, 0, 0, 1], [0, 1, 1, 1, 0]],
)

FAMILIES = {
    "(3,6), lift 32": (lambda: _lifted([[[1, 1]]] * 3, 32), 60, 0.035, 0.68, 0.30),
    "(3,6), lift 500": (lambda: _lifted([[[1, 1]]] * 3, 500), 16, 0.062, 0.80, 0.41),
    "(4,8), lift 64": (lambda: _lifted([[[1, 1]]] * 4, 64), 40, 0.06, 0.79, 0.39),
    "(3,12), lift 64": (lambda: _lifted([[[1] * 4]] * 3, 64), 24, 0.014, 0.55, 0.16),
    "(4,6), lift 50": (lambda: _lifted([[[1] * 3] * 2] * 2, 50), 30, 0.09, 0.95, 0.52),
    "irregular": (lambda: _lifted(_IRREGULAR, 64), 24, 0.055, 0.78, 0.38),
    "punctured ARJA": (lambda: _lifted(_ARJA, 64).rate_matched(np.arange(64, 128)), 20, 0.045, 0.76, 0.34),
}
"""How to build each, its periods, and the crossover probability, the sigma and the erasure probability."""
CHANNELS = "BSC", "AWGN", "BEC"


def awgn(sigma, rate):
    return fd.AWGN(-10 * np.log10(2 * rate * sigma**2), rate)


def family_frames(name, channel, count):
    build, periods, crossover, sigma, erasure = FAMILIES[name]
    chain = build()
    noise = {"BSC": fd.BSC(crossover), "AWGN": awgn(sigma, chain.rate), "BEC": fd.BEC(erasure)}[channel]
    return Frames.draw(chain.terminated(periods * chain.columns), noise, count, seed=11)


def windows_of(chain):
    """A short, a middling and a long window of whole periods, in rows."""
    return [max(round(spans * (chain.memory + 1)), chain.memory + 2) * chain.rows for spans in (1.4, 2, 3.5)]


def wrong_bits(decoder, frames):
    return np.count_nonzero(frames.method_of(decoder)(frames.received).bits != frames.sent, axis=1)
