"""Public matrices, from their files through encoder, channel and decoder."""

import numpy as np
import pytest

import fastdecode as fd

MATRICES = {
    "CCSDS_64_128.alist": (128, 64, 64),
    "WIMAX_288_576.alist": (576, 288, 288),
    "DEBUG_6_3.alist": (6, 3, 3),
    "PEG_Reg_1008x504.alist": (1008, 504, 504),
    "10GBPS-ETHERNET_1723_2048.alist": (2048, 384, 325),
    "AR4JA_4096_8192.qc": (10240, 6144, 6144),
    "96.33.964.txt": (96, 48, 48),
    "96.3.963.txt": (96, 48, 46),
    "1440.720.txt": (1440, 720, 720),
    "N648_R12.qc": (648, 324, 324),
    "wman_N0576_R34_z24.txt": (576, 144, 144),
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_loads_and_its_code_corrects_errors(reference_data, name):
    code = fd.Code.load(reference_data / "matrices" / name, lift=24 if name.startswith("wman") else None)
    assert (code.n, code.H.shape[0], code.n - code.k) == MATRICES[name]
    rng, channel = np.random.default_rng(0), fd.AWGN(6.5, code.rate)
    messages = rng.integers(0, 2, (max(4, 3000 // code.n), code.k))
    sent = code.puncture(code.encode(messages))
    llr = channel.llr(channel.transmit(sent, rng))
    decoded = fd.AutoDecoder(code)(llr)
    before, after = np.count_nonzero((llr < 0) != sent), np.count_nonzero(code.extract(decoded) != messages)
    assert before > 0
    assert after <= (before / 10 if code.n == 6 else 0)


def test_the_punctured_ar4ja_code_follows_the_published_curve(reference_data):
    """The published decoder only approximates sum-product, so ours may be up to 0.2 dB ahead of it."""
    published = {}
    for line in (reference_data / "curves" / "LDPC_N8192_K4096_flooding_AMS_i100_AR4JA.txt").open():
        if line.count("|") > 6 and not line.startswith("#"):
            cells = line.split("|")
            published[round(10 * float(cells[1]))] = float(cells[6])
    code = fd.Code.load(reference_data / "matrices" / "AR4JA_4096_8192.qc")
    assert (len(code.punctured), code.rate) == (2048, 0.5)
    decoder = fd.SumProductDecoder(code, iterations=100)
    for tenths in (7, 9):
        (point,) = fd.simulate(code, decoder, fd.AWGN(tenths / 10, code.rate), min_errors=20, max_frames=300)
        assert published[tenths + 2] < point.fer_interval[1] and point.fer_interval[0] < published[tenths]
