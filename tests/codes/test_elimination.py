"""The elimination of large codes, forced onto small ones, against the definition of the encoder."""

import contextlib
import hashlib
import io
import pickle
import signal
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode.codes import elimination, encoder, period_encoder, progress
from tests.codes.strategies import chains, codes, matrices, seeds
from tests.oracles.gf2 import message_columns

tunings = st.fixed_dictionaries(
    {
        "ROW_BUDGET": st.sampled_from([0, 3]),
        "FEW_ROWS": st.sampled_from([0, 2]),
        "SPARE_CANDIDATES": st.sampled_from([0, 1000]),
    }
)


@contextlib.contextmanager
def with_gaps(**tuning):
    with mock.patch.multiple(elimination, SMALL_WORK=-(2**60), **tuning):
        yield


def check_encoder(code, rng):
    dense = code.H.toarray().astype(np.float32)
    messages = rng.integers(0, 2, (19, code.k))
    words = code.encode(messages)
    assert np.array_equal(words[:, message_columns(dense)], messages)
    assert not (words @ dense.T % 2).any()
    assert np.array_equal(code.encode(messages[-1]), words[-1])


@settings(max_examples=150)
@given(codes() | matrices(100, 200).map(fd.Code), tunings, seeds)
def test_gaps_leave_the_message_in_the_earliest_columns(code, tuning, seed):
    with with_gaps(**tuning):
        check_encoder(code, np.random.default_rng(seed))


@pytest.mark.parametrize("few", [0, 128])
@pytest.mark.parametrize("rank", [100, 680], ids=["many rows left", "few rows left"])
def test_a_gap_of_several_strips_with_dependent_rows_and_columns(few, rank):
    rng = np.random.default_rng(0)
    H = rng.integers(0, 2, (700, 3000), np.uint8)
    H[:, 800:] = np.tile(H[:, 800 : 800 + rank], 22)[:, np.sort(rng.integers(0, 2200, 2200))]
    H[:20] = H[20:40] ^ H[40:60]
    with with_gaps(ROW_BUDGET=0, FEW_ROWS=few, SPARE_CANDIDATES=0):
        check_encoder(fd.Code(H), rng)


@settings(max_examples=100)
@given(chains(), tunings, seeds)
def test_gaps_leave_a_stream_as_it_is(chain, tuning, seed):
    assume(chain.k)
    message = np.random.default_rng(seed).integers(0, 2, 7 * chain.k)

    def encoded():
        stream = fd.StreamEncoder(fd.ConvolutionalCode(chain.components))
        return np.concatenate([*map(stream.push, np.array_split(message, 3)), stream.finish()])

    expected = encoded()
    with with_gaps(**tuning):
        assert np.array_equal(encoded(), expected)


def test_large_codes_give_the_words_of_the_first_release():
    chain = fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 4, lift=5000)
    stream = fd.StreamEncoder(chain)
    message = np.random.default_rng(0).integers(0, 2, 16 * chain.k, np.uint8)
    assert hashlib.sha256(np.append(stream.push(message), stream.finish())).hexdigest()[:12] == "954798935291"
    code = fd.Code.load(Path(__file__).with_name("large.qc"))
    messages = np.random.default_rng(0).integers(0, 2, (16, code.k), np.uint8)
    assert hashlib.sha256(code.encode(messages)).hexdigest()[:12] == "720f698b8d64"


def test_the_longest_memory():
    chain = fd.ConvolutionalCode.from_polynomials([[0, 5, 2**14], [3, 2**13, 0]])
    stream = fd.StreamEncoder(chain)
    sent = np.append(stream.push(np.random.default_rng(0).integers(0, 2, 20000)), stream.finish())
    a, b, c = (int("".join(map(str, bits[::-1])), 2) for bits in sent.reshape(-1, 3).T)
    assert (chain.k, a ^ b << 5 ^ c << 2**14, a << 3 ^ b << 2**13 ^ c) == (1, 0, 0)
    assert a


def test_a_matrix_is_eliminated_once():
    chain = fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 3, lift=40)
    code, spy = chain.terminated(800), mock.Mock(wraps=elimination.Elimination)
    with (
        mock.patch.object(encoder, "Elimination", spy),
        mock.patch.object(period_encoder, "Elimination", spy),
    ):
        k = code.rate_matched([0]).k
        assert code.k == pickle.loads(pickle.dumps(code)).k == code.rate_matched([1], [2, 3]).k + 2 == k
        assert spy.call_count == 1
        for _ in range(2):
            fd.StreamEncoder(chain.rate_matched([0]))
            fd.StreamExtractor(chain)
        assert spy.call_count == 3  # the period and the tail


def test_too_large_a_gap_is_refused():
    code = fd.Code(np.random.default_rng(0).integers(0, 2, (60, 90)))
    with (
        with_gaps(ROW_BUDGET=0, FEW_ROWS=0, MOST_GAP_ROWS=10),
        pytest.raises(ValueError, match="limit of 10"),
    ):
        code.encode([0] * 30)


def test_a_gap_beyond_the_memory_is_refused_before_it_is_built():
    code = fd.Code(np.random.default_rng(0).integers(0, 2, (60, 90)))
    with with_gaps(ROW_BUDGET=0, FEW_ROWS=0):
        with (
            mock.patch("mmap.mmap", side_effect=OSError("Cannot allocate memory")),
            pytest.raises(ValueError, match=r"system of \d+ rows, whose .* GB are above .* limit on memory"),
        ):
            code.encode([0] * 30)
        assert code.k == 30


def test_too_long_a_tail_is_refused_at_once():
    parts = [sp.eye(10, 40000), *[sp.csr_matrix((10, 40000))] * 999, sp.eye(10, 40000, 20)]
    chain = fd.ConvolutionalCode(parts)
    with pytest.raises(ValueError, match="3002 periods of its matrix at once"):
        fd.StreamEncoder(chain)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_and_vanishes(monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "REFRESH_SECONDS", 0)
    with with_gaps(ROW_BUDGET=0):
        assert fd.ConvolutionalCode.random(3, 6, rows=300).terminated(3000).k
    lines = screen.getvalue().split("\r")
    if terminal:
        assert ", 0 of 1760 checks left" in lines[-3]
        assert lines[-2].isspace()
    else:
        assert lines == [""]


def test_ctrl_c_stops_an_elimination_and_spoils_nothing(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    code = fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 4, lift=3000).terminated(60000)
    advance = progress.Progress.advance

    def interrupting(self, checks):
        signal.raise_signal(signal.SIGINT)
        advance(self, checks)

    with mock.patch.object(progress.Progress, "advance", interrupting), pytest.raises(KeyboardInterrupt):
        code.encode([])
    assert not code.syndrome(code.encode(np.ones(code.k))).any()
