import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode.codes import band as geometry
from fastdecode_native import band as native
from tests.codes.strategies import chains, codes
from tests.oracles.gallager import frontiers


@settings(max_examples=100)
@given(codes())
def test_a_band_unrolls_to_its_matrix(code):
    band, H = geometry.band_of(code), code.H.toarray()
    for span, entries, lines in (
        (native.row_span, band.row_columns, H),
        (native.column_span, band.column_rows, H.T),
    ):
        for index, line in enumerate(lines):
            start, stop, offset = span(band, index)
            inside = [entry for entry in entries[start:stop] + offset if 0 <= entry < len(line)]
            assert inside == np.flatnonzero(line).tolist()


@settings(max_examples=100)
@given(codes(), st.integers(1, 30))
def test_windows_cover_their_rows(code, rows):
    band, H = geometry.band_of(code), code.H.toarray()
    final = geometry.frontiers(band, np.arange(len(H) + 1))
    assert final.tolist() == [native.frontier(band, row) for row in range(len(H) + 1)]
    assert final.tolist() == frontiers(code)
    widths = [final[min(top + rows, len(H))] - final[top] for top in range(len(H))]
    assert geometry.widest_window(band, rows) == max(widths)
    for row, column in np.argwhere(H):
        assert column >= final[row] - geometry.longest_look_back(band)
        leaves_with = np.searchsorted(final, column, "right") - 1
        assert leaves_with <= row < leaves_with + geometry.band_height(band)


@given(chains(), st.integers(1, 5))
def test_an_ended_band_has_the_shape_of_the_cut(chain, periods):
    band, n = geometry.band_of(chain), periods * chain.columns
    assert geometry.ended(band, n, True)[2:4] == chain.terminated(n).H.shape
    assert geometry.ended(band, n, False)[2:4] == chain.truncated(n).H.shape
    final = np.array(frontiers(chain.truncated(n + chain.columns))[1:])
    for received in range(n + 1):
        assert geometry.rows_within(band, received) == np.sum(final <= received)


def test_the_papers_large_window():
    chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
    for code in chain, chain.terminated(3000), chain.truncated(3000):
        assert geometry.default_window(geometry.band_of(code)) == 226
    assert geometry.widest_window(geometry.band_of(chain), 226) == 452
    assert 200 < geometry.default_window(geometry.band_of(fd.Code(chain.terminated(3000).H))) <= 226


def test_a_frame_of_one_period_has_the_default_window_of_its_chain():
    chain = fd.ConvolutionalCode.from_components(
        [[[1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1]]]
    )
    windows = [geometry.default_window(geometry.band_of(code)) for code in (chain, chain.truncated(6))]
    assert windows == [5, 5]
