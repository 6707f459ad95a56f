import io
import socket
import sys
import tracemalloc

import numpy as np
import pytest

import fastdecode as fd
from tests.stream.feeding import FAMILIES, PAPER, SMALL, STREAMING, WINDOW_MIP, decode, encoded, tight_buffer

SENT = encoded(SMALL, 150, np.random.default_rng(0))
BITS = fd.BSC(0.02).transmit(SENT, 0)


@pytest.mark.parametrize("name", STREAMING)
def test_the_engine_reads_the_memory_that_the_producer_wrote(name, monkeypatch):
    with tight_buffer(100):
        stream, rings = fd.Stream(SMALL, name), []
        advance = stream._engine.advance
        monkeypatch.setattr(stream._engine, "advance", lambda *args: (rings.append(args[0]), advance(*args)))
        while stream.received < len(SENT):
            view = stream.reserve(len(SENT) - stream.received)
            view[:] = SENT[stream.received :][: len(view)]
            before = view.base.copy()
            stream.commit(len(view))
            assert np.shares_memory(view, rings[-1])
            assert np.array_equal(rings[-1], before), "sliding must move no samples"
    assert len({ring.ctypes.data for ring in rings}) == 1
    assert len(rings[0]) < len(SENT) / 2


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("samples", [BITS, fd.BSC(0.02).llr(BITS)], ids=["bits", "llr"])
def test_reading_into_the_buffer(name, samples):
    """The producer may scribble on all that it reserved, and commit only a part."""
    source, rng, pieces = io.BytesIO(samples.tobytes()), np.random.default_rng(0), []
    with tight_buffer(100):
        stream = fd.Stream(SMALL, name)
        while stream.received < len(samples):
            view = stream.reserve(dtype=samples.dtype)
            view[:] = 77
            pieces.append(
                stream.commit(source.readinto(view[: rng.integers(len(view) + 1)]) // view.itemsize)
            )
    assert np.array_equal(
        np.concatenate([*pieces, stream.finish()]), decode(fd.Stream(SMALL, name), [samples])
    )


def test_receiving_into_the_buffer():
    stream, pieces = fd.Stream(SMALL), []
    sender, receiver = socket.socketpair()
    with sender, receiver:
        sender.sendall(SENT)
        sender.shutdown(socket.SHUT_WR)
        while count := receiver.recv_into(stream.reserve(1000)):
            pieces.append(stream.commit(count))
    assert np.array_equal(np.concatenate([*pieces, stream.finish()]), SENT)


def test_a_refused_commit_can_be_repaired():
    stream = fd.Stream(SMALL)
    view = stream.reserve(len(SENT))
    view[:] = SENT + ord("0")
    with pytest.raises(ValueError, match="reserved view must hold only 0 and 1"):
        stream.commit(len(view))
    view -= ord("0")
    assert np.array_equal(np.append(stream.commit(len(view)), stream.finish()), SENT)


def test_returned_bits_are_the_callers_own():
    with tight_buffer(100):
        stream = fd.Stream(SMALL, "gallager-a")
        pieces = [stream.push_bits(chunk) for chunk in np.split(SENT, [200, 250, 260, 2000])]
    assert all(piece.flags.writeable for piece in pieces)
    assert not any(np.shares_memory(piece, stream._buffer.decided) for piece in pieces)
    assert np.array_equal(np.concatenate([*pieces, stream.finish()]), SENT)


@pytest.mark.parametrize("name", STREAMING)
def test_steady_pushes_allocate_only_their_output(name):
    """The interpreter's own small objects take some 15 kB; a copy of a chunk would take 50."""
    chain = SMALL if name in WINDOW_MIP else PAPER
    stream = fd.Stream(chain, name)
    received = encoded(chain, 600_000 // chain.columns, np.random.default_rng(0))[:600_000]
    received[::499] ^= 1
    chunks = np.split(received, 12)
    for chunk in chunks[:6]:
        stream.push_bits(chunk)
    tracemalloc.start()
    peaks = []
    for chunk in chunks[6:]:
        before = tracemalloc.get_traced_memory()[0]
        tracemalloc.reset_peak()
        stream.push_bits(chunk)
        peaks.append(tracemalloc.get_traced_memory()[1] - before)
    # Calls of kernels churn the interpreter's type cache, of up to 200 kB; window decoders make thousands.
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert (np.median if name in WINDOW_MIP else max)(peaks) < len(chunks[0]) + stream.delay + 30_000
    assert kept < 20_000
