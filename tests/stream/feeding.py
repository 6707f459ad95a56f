"""Noisy streams, and ways to feed them to a decoder."""

from unittest import mock

import numpy as np

import fastdecode as fd
from fastdecode.decoders.registry import NAMES
from fastdecode.stream import stream

STREAMING = [name for name in NAMES if name not in stream.REFUSED]
WINDOW_MIP = ["abfw", "sbfw", "abrw", "sbrw"]
GALLAGER = ["gallager-a", "gallager-b"]
FAMILIES = ["auto", "sum-product", "gallager-a", "abfw"]
"""One name for each engine and number type."""

PAPER = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
SMALL = fd.ConvolutionalCode.random(3, 6, rows=12, seed=1)


def encoded(chain, periods, rng):
    """A terminated stream with a random message in so many periods."""
    encoder = fd.StreamEncoder(chain)
    return np.append(encoder.push(rng.integers(0, 2, periods * chain.k)), encoder.finish())


def random_cuts(samples, rng):
    """Chunks of very different sizes, with empty and single ones among them."""
    sizes = rng.choice(
        [0, 1, 2, 7, 50, 333, 5000], len(samples) // 20 + 5, p=[0.2, 0.2, 0.1, 0.2, 0.2, 0.09, 0.01]
    )
    ends = sizes.cumsum()
    return np.split(samples, ends[ends <= len(samples)])


def push(stream, chunk):
    return (stream.push_bits if chunk.dtype == np.uint8 else stream.push_llr)(chunk)


def decode(stream, chunks, terminated=True):
    """All that the stream returns, which must never lag by its stated delay."""
    pieces, returned = [], 0
    for chunk in chunks:
        pieces.append(push(stream, chunk))
        returned += len(pieces[-1])
        assert 0 <= stream.received - returned < stream.delay
    return np.concatenate([*pieces, stream.finish(terminated)])


def tight_buffer(piece):
    """Leave only so much spare room in new buffers, so that they wrap often and keep no spare history."""
    return mock.patch.object(stream, "PIECE", piece)
