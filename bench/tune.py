"""Derive the fitted numbers of message passing again: `python -m bench.tune [NAME ...]`.

Each number of `tuning.py` is varied alone, and switched off where it stands for a heuristic. All values
decode the same frames, a little noisier than in the table of quality. The last column counts the cases in
which a value loses fewer or more frames than the one in use, beyond chance. The public codes are read from
the folder that FASTDECODE_REFERENCE_DATA names, and left out without it.
"""

import argparse
import functools
import os
import time
from pathlib import Path
from unittest import mock

import numpy as np

import fastdecode as fd
from bench.quality.cases import OWN_CODES, POINTS, Trial, code_for
from bench.quality.comparison import loses_more
from fastdecode.decoders.propagation import repair, tuning

CHAINS = [("paper", "AWGN"), ("paper", "BSC"), ("(3,6) chain", "AWGN")]
EVEN = [*CHAINS, ("low rate", "AWGN"), ("WiMAX", "AWGN"), ("AR4JA", "BSC"), ("5G BG2 1/5", "AWGN")]
LOW_RATES = [("low rate", "AWGN"), ("5G BG2 1/5", "AWGN"), ("5G BG2 1/5", "BSC"), ("5G BG1 1/3", "BSC")]
UNEVEN = [
    (name, kind)
    for name in ("(3,6) chain", "WiMAX", "5G BG1 1/3")
    for kind in ("two SNRs", "two Rayleigh blocks")
]
REPAIRED = [*CHAINS, ("WiMAX", "AWGN"), ("low rate", "AWGN")]
HARDER_DB = {"two Rayleigh blocks": 6, "two SNRs": 0.3, "AWGN": 0.15, "BSC": 0.15}
EASIER_IN_WINDOWS_DB = 0.3
SMALL_CODES = {
    "CCSDS": (lambda folder: fd.Code.load(folder / "matrices" / "CCSDS_64_128.alist"), 2),
    "thin chain": (lambda _: fd.ConvolutionalCode.random(4, 8, rows=32, seed=0).terminated(6400), 3),
}
"""Codes on which re-encoding does the repairs, with their Eb/N0 in dB."""


def scaled(table, *factors):
    """A table by degree with each column of its entries multiplied. Slopes stay whole numbers."""
    return {degree: tuple(np.multiply(entry, factors)) for degree, entry in table.items()}


def corrections(table):
    steps = [
        tuple(np.where(np.arange(3) == column, factor, 1)) for column in range(3) for factor in (0, 0.7, 1.4)
    ]
    return {
        f"knee, slope, offset x {', '.join(f'{f:g}' for f in step)}": scaled(table, *step) for step in steps
    }


def scale(field, *values):
    return {f"{field} {value:g}": tuning.SCALE._replace(**{field: value}) for value in values}


# The name in `tuning`, other values, the decoder, how it is run, and the codes and channels.
TRIALS = [
    ("MIN_SUM", corrections(tuning.MIN_SUM), "min-sum", "whole", EVEN),
    ("MIN_SUM_THINNED", {"as for even frames": tuning.MIN_SUM}, "min-sum", "whole", UNEVEN),
    ("THINNED_SHARE", [0.0, 0.15, 0.6, 1.0], "min-sum", "whole", UNEVEN),
    ("STRONG_LLR", [4.0, 16.0], "min-sum", "whole", UNEVEN),
    ("MIN_SUM_STEPS", [4.0, 8.0], "min-sum", "whole", EVEN),
    ("LOW_RATE_STEPS", [6.0, 10.0], "min-sum", "whole", LOW_RATES),
    ("LOW_RATE_CAUTION", [1.0, 2.5], "min-sum", "whole", UNEVEN[-2:]),
    ("MIN_STAR_KNEE", [1.8, 2.2, 2.6, 3.0], "min-star", "whole", EVEN),
    ("SCALE", scale("ramp", 3.5, 4.2, 5.7, 7.0), "min-sum", "whole", EVEN),
    ("SCALE", scale("clean_ramp", 1.0, 4.0), "min-sum", "whole", LOW_RATES),
    ("SCALE", scale("unevenness", 0.2, 0.6, 9.0), "min-sum", "whole", UNEVEN),
    ("SCALE", scale("horizon", 256.0, 32768.0), "min-sum", "window", CHAINS),
    ("BOTTLENECK_LLR", [1e-9, 1.6, 3.2], "min-sum", "whole", UNEVEN),
    ("SURE_LLR", [0.0, 10.0, 30.0], "min-star", "window", CHAINS),
    ("SURE_MIN_SUM", [0.0, 6.0, 16.0], "min-sum", "window", CHAINS),
    ("SURE_UNSCALED", [0.0, 8.0, 20.0], "auto", "high window", CHAINS),
    ("SURE_FADE", [2.0, 1e9], "min-sum", "window", CHAINS),
    ("FIRST_TRY", [16, 100], "auto", "whole", EVEN),
    ("FIRST_TRY", [16, 100], "auto", "whole", UNEVEN[1::2]),
    ("MEMORY_WEIGHTS", [(0, 0), (0, 0.24), (-0.24, 0.66)], "auto", "whole", REPAIRED),
    ("LEG_SWEEPS", [16, 64], "auto", "whole", REPAIRED),
    ("ROWS_PER_LEG", [1, 50], "auto", "whole", [("thin chain", "AWGN")]),
    ("FRAME_LEGS", [0, 1, 9], "auto", "whole", REPAIRED),
    ("WINDOW_LEGS", [0, 1, 6], "auto", "window", CHAINS),
    ("REENCODING_PAIRS", [0, 16], "auto", "whole", [("CCSDS", "AWGN")]),
    ("HOPELESS_LONG", [0.0, 0.04, 1.0], "auto", "whole", [("low rate", "AWGN"), ("AR4JA", "AWGN")]),
    ("HOPELESS_SHORT", [0.1, 1.0], "auto", "whole", [("WiMAX", "AWGN"), ("WiMAX", "two Rayleigh blocks")]),
    ("REPAIRS_IN_A_ROW", [1, 10**6], "auto", "window", CHAINS),
    ("BLOCK_OVERLAP", [3, 8], "min-sum", "stream", CHAINS),
]


@functools.cache
def frames_of(name, channel, folder, bits, sliding):
    if name in SMALL_CODES:
        code, ebn0_db = SMALL_CODES[name][0](folder), SMALL_CODES[name][1]
    else:
        shift = EASIER_IN_WINDOWS_DB if sliding else -HARDER_DB[channel]
        code, ebn0_db = code_for(name, channel, folder), POINTS[name][channel] + shift
    trial = Trial.draw(code, channel, min(max(int(bits / code.n), 2), 6000), seed=1)
    received = trial.received(ebn0_db, np.arange(len(trial.sent)))
    return trial, received, trial.true_llrs(received, ebn0_db)


def decode(name, manner, code, received):
    hard = received.dtype == np.uint8
    if manner == "stream":
        streams = [fd.Stream(code.chain, name) for _ in received]
        pushed = [
            (s.push_bits if hard else s.push_llr)(frame) for s, frame in zip(streams, received, strict=True)
        ]
        return np.array([np.append(bits, s.finish()) for bits, s in zip(pushed, streams, strict=True)])
    window = {"whole": None, "window": 750, "high window": 1200}[manner]
    decoder = fd.make_decoder(name, code, window=window)
    return (decoder.decode_bits if hard else decoder.decode_llr)(received).bits


def losses(name, manner, frames):
    """The wrong bits of each frame of each case, and the CPU seconds."""
    start = time.thread_time()
    repair._weights.cache_clear()
    wrong = [
        (decode(name, manner, trial.code, llr if name == "min-star" else received) != trial.sent).sum(axis=1)
        for trial, received, llr in frames
    ]
    return wrong, time.thread_time() - start


def compare(constant, values, name, manner, frames):
    """Yield a line of the table for each value."""
    losses(name, manner, frames)  # this loads the kernels
    ours, seconds = losses(name, manner, frames)

    def line(title, label, wrong, spent):
        pairs = [(theirs > 0, own > 0) for theirs, own in zip(wrong, ours, strict=True)]
        better, worse = (sum(loses_more(*pair[::side]) for pair in pairs) for side in (-1, 1))
        every = np.concatenate(wrong)
        cells = (
            title,
            label,
            np.count_nonzero(every),
            every.sum(),
            f"{spent / seconds:.2f}",
            f"{better} / {worse}",
        )
        return f"| {' | '.join(map(str, cells))} |"

    yield line(f"`{constant}`, {name}, {manner}, {sum(map(len, ours))} frames", "in use", ours, seconds)
    for label, value in values.items() if isinstance(values, dict) else zip(values, values, strict=True):
        with mock.patch.object(tuning, constant, value):
            wrong, spent = losses(name, manner, frames)
        yield line("", label, wrong, spent)


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m bench.tune", description=__doc__)
    parser.add_argument("only", nargs="*", help="the names in tuning.py to vary (default: all)")
    parser.add_argument(
        "--bits", type=float, default=3e6, help="code bits for each code and channel (default: 3e6)"
    )
    options, folder = parser.parse_args(arguments), os.environ.get("FASTDECODE_REFERENCE_DATA")
    print("| Number | Value | Lost frames | Wrong bits | Time | Better / worse |\n|---|---|---|---|---|---|")
    for constant, values, name, manner, cases in TRIALS:
        cases = [case for case in cases if folder or case[0] in OWN_CODES]
        if cases and constant in (options.only or [constant]):
            frames = [
                frames_of(*case, Path(folder or ""), options.bits, "window" in manner) for case in cases
            ]
            for line in compare(constant, values, name, manner, frames):
                print(line, flush=True)


if __name__ == "__main__":
    main()
