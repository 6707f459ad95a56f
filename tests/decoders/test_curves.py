"""Frame error rates against published curves."""

import re
from functools import partial

import numpy as np
import pytest
from scipy.stats import fisher_exact

import fastdecode as fd
from tests.decoders.noisy import decode, erased, frames, lost, random_chain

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


@pytest.mark.parametrize(
    ("channel", "theirs", "count"),
    [
        (fd.BSC(0.08), 119, 424),
        (fd.BSC(0.07), 107, 1608),
        (fd.BSC(0.06), 102, 8496),
        (fd.BEC(0.43), 310, 912),
        (fd.BEC(0.41), 278, 2656),
        (fd.BEC(0.39), 274, 17440),
    ],
    ids=str,
)
def test_normalised_min_sum_agrees_with_aff3ct(reference_data, channel, theirs, count):
    """The counts are those of its two traces of WiMAX under NMS, which look at the message bits alone.

    Its curve on erasures lies below that of peeling. It is met if an erasure is a faint LLR of random sign.
    """
    code = fd.Code.load(reference_data / "matrices" / WIMAX[0])
    sent, received = frames(code, channel, count)
    if isinstance(channel, fd.BEC):
        received = np.where(
            received == 0, np.random.default_rng(1).choice([-1e-5, 1e-5], sent.shape), received
        )
    bits = decode(fd.PlainMinSumDecoder(code, 100, factor=0.825), received).bits
    ours = int((bits != sent)[:, : code.k].any(axis=1).sum())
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


WHOLE = "SC_LDPC_4_8_L50_M500_BP_Full_200it_BEC.dat", {"iterations": 200}
WINDOW = (
    "SC_LDPC_4_8_L50_N1000_BP_SW20_10it_60init_square_BEC.dat",
    {"window": 10_000, "iterations": 10, "first_iterations": 60},
)


def erasure_runs(rate, count, *decoders):
    """Each decoder's lost and unfinished frames on Sokolovskii's ensemble, with a new code for every 64."""
    rng, runs = np.random.default_rng(0), []
    for done in range(0, count, 64):
        code = random_chain(rng)
        sent, syndromes, llr = erased(code, rate, min(count - done, 64), rng)
        results = (decoder(code).decode_llr(llr, syndromes) for decoder in decoders)
        runs.append([[(each.bits != sent).any(axis=1), each.stats["unfinished"] > 0] for each in results])
    return np.concatenate(runs, axis=-1)


both_curves = pytest.mark.parametrize(("curve", "options"), [WHOLE, WINDOW], ids=["whole", "window"])


@both_curves
@pytest.mark.parametrize(("rate", "count"), [(0.4675, 320), (0.47, 192), (0.4725, 128)])
def test_coupled_codes_agree_with_sokolovskii(reference_data, curve, options, rate, count):
    table = np.genfromtxt(reference_data / "curves" / curve, names=True)
    theirs, total = (int(table[column][table["p"] == rate].item()) for column in ("frame_err", "f"))
    ours = int(
        erasure_runs(rate, count, partial(fd.MinSumDecoder, schedule="flooding", **options))[0, 0].sum()
    )
    assert ours >= 50
    assert fisher_exact([[ours, count - ours], [theirs, total - theirs]]).pvalue > 0.005


@both_curves
def test_sum_product_loses_the_same_frames_of_those_curves(curve, options):
    """On erasures both rules are peeling, so the cheaper one can stand for both."""
    kinds = fd.MinSumDecoder, fd.SumProductDecoder
    cheap, exact = erasure_runs(0.47, 16, *(partial(kind, schedule="flooding", **options) for kind in kinds))[
        :, 0
    ]
    assert 0 < exact.sum() < 16
    np.testing.assert_array_equal(cheap, exact)


def test_a_decoding_wave_that_the_limit_cuts_off_is_reported_and_auto_goes_on():
    patient = partial(fd.MinSumDecoder, iterations=2000)
    (lost_early, unfinished), (lost_anyway, still_unfinished), (lost_by_auto, _) = erasure_runs(
        0.47, 64, fd.MinSumDecoder, patient, fd.AutoDecoder
    )
    cut_off = lost_early & ~lost_anyway
    assert cut_off.sum() >= 15 and unfinished[cut_off].mean() >= 0.9
    assert not still_unfinished.any() and not (unfinished & ~lost_early).any()
    assert not (lost_by_auto & ~lost_anyway).any()
