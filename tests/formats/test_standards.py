"""The standards' tables: made-up ones against plain loops, and real ones against published points."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp

import fastdecode as fd
from tests.formats.makers import csc_json, dvb_addresses, lines, nr_table, random_checks, xlsx
from tests.formats.test_spellings import circulants

GRAPH = np.where(
    random_checks(4, 9).toarray()[..., None], np.random.default_rng(0).integers(0, 384, (4, 9, 8)), -1
)


@pytest.mark.parametrize(
    ("lift", "set_index"), [(2, 0), (256, 0), (384, 1), (5, 2), (28, 3), (18, 4), (11, 5), (52, 6), (30, 7)]
)
def test_the_lifting_size_chooses_the_set(load, lift, set_index):
    code, chosen = load(nr_table(GRAPH), lift=lift), GRAPH[..., set_index]
    assert np.array_equal(code.H.toarray(), circulants(np.where(chosen < 0, -1, chosen % lift), lift))
    assert code.punctured.tolist() == list(range(2 * lift))


@pytest.mark.parametrize(
    "content",
    [
        nr_table(GRAPH, ","),
        nr_table(GRAPH, " ", heading=False),
        nr_table(GRAPH, "\t", repeat_rows=True, heading=False),
        "Table 5.3.2-2: LDPC base graph 1\n" + nr_table(GRAPH, " | "),
        xlsx(BG=nr_table(GRAPH, None)),
    ],
)
def test_spellings_of_a_base_graph(load, content):
    assert (load(content, lift=12).H != load(nr_table(GRAPH), lift=12).H).nnz == 0


@pytest.mark.parametrize("lift", [None, 1, 17, 512])
def test_a_base_graph_needs_one_of_its_lifting_sizes(load, lift):
    with pytest.raises(ValueError, match=r"5G base graph.*times a power of 2"):
        load(nr_table(GRAPH), lift=lift)


def test_an_array_code_of_ten_columns_is_no_base_graph(load):
    shifts = np.outer(range(4), range(10)) % 11
    assert np.array_equal(load(lines(shifts), lift=11).H.toarray(), circulants(shifts, 11))


def accumulated(addresses, n, group):
    """The standard's encoder, as a matrix."""
    k = group * len(addresses)
    H = sp.lil_matrix(sp.eye(n - k, n, k) + sp.hstack([sp.csr_matrix((n - k, k)), sp.eye(n - k, k=-1)]))
    for bit in range(k):
        for address in addresses[bit // group]:
            H[(address + bit % group * ((n - k) // group)) % (n - k), bit] = 1
    return H


@pytest.mark.parametrize(("n", "k"), [(16200, 3240), (16200, 14400), (64800, 16200)])
def test_address_tables_of_the_standards_lengths(load, n, k):
    addresses = dvb_addresses(n, k)
    assert (accumulated(addresses, n, 360) != load(lines(addresses, "\t")).H).nnz == 0


@pytest.mark.parametrize(("n", "k"), [(16200, 7200), (64800, 16200), (64800, 32400), (64800, 54000)])
@pytest.mark.parametrize("missing", [1, 2])
def test_an_address_table_with_lines_missing(load, recwarn, n, k, missing):
    addresses = dvb_addresses(n, k)
    assert load(lines(addresses)).H.shape == (n - k, n) and not recwarn
    del addresses[5 : 5 + missing]
    with (
        pytest.raises((UserWarning, ValueError), match="--code-format dvb"),
        warnings.catch_warnings(action="error"),
    ):
        load(lines(addresses))
    assert load(lines(addresses), format="dvb", n=n).n == n and not recwarn


def test_an_address_table_of_another_length(load):
    addresses = dvb_addresses(360, 240, group=30)
    with pytest.raises(ValueError, match="n=N"):
        load(lines(addresses), format="dvb", lift=30)
    assert (
        accumulated(addresses, 360, 30) != load(lines(addresses), format="dvb", lift=30, n=360).H
    ).nnz == 0


def test_shifts_in_compressed_columns(load):
    code = load(csc_json([[4, 0, 1], [1, 2, 0]], lift=4))
    assert np.array_equal(code.H.toarray(), circulants([[0, -1, 1], [1, 2, -1]], 4))


def test_the_two_files_of_dvb_s2_give_one_matrix(reference_data):
    names = "dvbs2_64800_r12_addresses.txt", "DVB-S2_64800x32400.alist.gz"
    table, alist = (fd.Code.load(reference_data / "matrices" / name).H for name in names)
    assert table.shape == (32400, 64800) and (table != alist).nnz == 0


@pytest.mark.parametrize(
    ("graph", "lift", "sent", "snr_db"), [(2, 128, 6400, -3.92), (2, 128, 1920, 3.28), (1, 384, 9504, 6.12)]
)
def test_5g_decodes_on_its_published_points(reference_data, graph, lift, sent, snr_db):
    """Huawei's QPSK SNRs for a block error rate of 1e-2 lie within 0.3 dB of sum-product's."""
    whole = fd.Code.load(reference_data / "matrices" / f"5G_bg{graph}.csv", lift=lift)
    k, n = whole.n - whole.H.shape[0], -(-sent // lift) * lift + 2 * lift
    code = fd.Code(whole.H[: n - k, :n], punctured=[*whole.punctured, *range(2 * lift + sent, n)])
    decoder = fd.SumProductDecoder(code, iterations=50)
    channels = [fd.AWGN(snr_db + step - 10 * np.log10(2 * code.rate), code.rate) for step in (-0.3, 0.2)]
    below, above = fd.simulate(code, decoder, channels, min_errors=8, max_frames=200)
    assert above.fer_interval[0] < 1e-2 < below.fer_interval[0] and above.fer < 0.02


def test_dvb_s2_at_rate_one_half_decodes_at_1_db(reference_data):
    code = fd.Code.load(reference_data / "matrices" / "dvbs2_64800_r12_addresses.txt")
    channels = [fd.AWGN(0.4, 0.5), fd.AWGN(1.0, 0.5)]
    below, above = fd.simulate(code, fd.SumProductDecoder(code, iterations=50), channels, max_frames=8)
    assert (below.fer, above.fer) == (1, 0)
