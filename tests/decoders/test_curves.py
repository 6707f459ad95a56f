"""Frame error rates against published curves."""

import re

import pytest
from scipy.stats import fisher_exact

import fastdecode as fd
from tests.decoders.noisy import frames, lost

WIMAX = "WIMAX_288_576.alist", "LDPC_N576_K288_hlayered_SPA_i100_WiMAX.txt", 100
CCSDS = "CCSDS_64_128.alist", "LDPC_N128_K64_hlayered_SPA_i50_CCSDS.txt", 50


def published(folder, curve, ebn0_db):
    """The frame errors and frames of one point of an AFF3CT trace."""
    for line in (folder / "curves" / curve).read_text().splitlines():
        fields = re.split(r"\|+", line)
        if len(fields) > 5 and not line.startswith("#") and float(fields[1]) == ebn0_db:
            return int(fields[4]), int(fields[2])
    raise LookupError(f"{curve} has no point at {ebn0_db} dB")


def errors(decoder, ebn0_db, count):
    return lost(decoder, *frames(decoder.code, fd.AWGN(ebn0_db, decoder.code.rate), count))


@pytest.mark.parametrize(
    ("matrix", "curve", "iterations", "ebn0_db"),
    [(*WIMAX, 1.5), (*WIMAX, 2.0), (*WIMAX, 2.25), (*CCSDS, 2.0), (*CCSDS, 3.0), (*CCSDS, 4.0)],
)
def test_sum_product_agrees_with_aff3ct(reference_data, matrix, curve, iterations, ebn0_db):
    theirs, count = published(reference_data, curve, ebn0_db)
    ours = errors(
        fd.SumProductDecoder(fd.Code.load(reference_data / "matrices" / matrix), iterations), ebn0_db, count
    )
    assert fisher_exact([[ours, count - ours], [theirs, count - theirs]]).pvalue > 0.005


@pytest.mark.parametrize(("ebn0_db", "count"), [(1.5, 2000), (2.25, 30000)])
def test_min_sum_is_within_a_fifth_of_a_decibel_on_wimax(reference_data, ebn0_db, count):
    code = fd.Code.load(reference_data / "matrices" / WIMAX[0])
    assert errors(fd.MinSumDecoder(code), ebn0_db + 0.2, count) < errors(
        fd.SumProductDecoder(code), ebn0_db, count
    )


def test_auto_is_within_twice_maximum_likelihood_on_ccsds(reference_data):
    table = (reference_data / "curves" / "ccsds_N128_K64_ML.txt").read_text()
    best = float(re.search(r"2\.00,\s+(\S+),", table)[1])
    decoder = fd.AutoDecoder(fd.Code.load(reference_data / "matrices" / CCSDS[0]))
    assert errors(decoder, 2, 3000) / 3000 < 2 * best
