"""Quasi-cyclic codes of the standards, one frame a call and in batches."""

from dataclasses import replace

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import Frames
from bench.quality.cases import code_for

CASES = [("5G BG1 1/3", 0.55), ("5G BG1 1/3", 1.55), ("5G BG1 8/9", 4.55), ("DVB-S2", 1.05), ("DVB-S2", 2.05)]


@pytest.mark.parametrize(("which", "ebn0_db"), CASES)
def test_codes_of_the_standards(reference_data, size, record, which, ebn0_db):
    if size(which != "5G BG1 8/9", False):
        pytest.skip("one case is enough at a tiny size")
    code = code_for(which, "AWGN", reference_data)
    frames = Frames.draw(code, fd.AWGN(ebn0_db, code.rate), size(2, 128, 1024))
    narrow = replace(frames, received=np.rint(4 * frames.received).clip(-127, 127).astype(np.int8))
    for name in "min-sum", "auto":
        for batch in None, len(frames.sent):
            decoder = fd.make_decoder(name, code)
            row = record.decoder(f"{name}, {which}", decoder, frames, batch=batch, seconds=0.3)
            record.decoder(f"{name}, {which}, int8", decoder, narrow, batch=batch, seconds=0.3)
        record.guard(f"FER of {name}, {which} at {ebn0_db} dB", row.fer, at_most=0.03)
