"""Derive the fitted numbers of the proofs again: `python -m bench.tune_proofs [NAME ...]`.

Each field of `ProofTuning` is moved down and up alone, on the same frames of the paper's code. The figure is
the decoder's own count of work, which is the same on every run, over that of the values in use. An unproven
window counts as twice what it may spend.
"""

import argparse

import numpy as np

import fastdecode as fd
from bench.harness import Frames
from fastdecode import checks
from fastdecode.decoders.window.engine import WindowEngine
from fastdecode_native.proof.source import source_of
from fastdecode_native.proof.tuning import TUNED

OTHERS = {
    "first_gain": (0.3, 0.45),
    "even_gain": (0.5, 0.9),
    "relaxation": (0.5, 0.6),
    "friction": (0, 14),
    "plain_sweeps": (2, 6),
    "round_sweeps": (3, 6),
    "sum_sweeps": (4, 8),
    "batch_sweeps": (8, 32),
    "stages": (2, 8),
    "offset": (1, 3),
    "retry_stages": (1, 4),
    "more_stages": (0, 6),
    "search_sweeps": (20, 80),
    "dispute": (0.2, 0.6),
    "doubt": (0, 14),
    "tilt": (0, 40),
    "lateness": (0.0, 4.0),
    "sum_lateness": (6.0, 20.0),
}
CASES = [("all", fd.BSC(0.05), 0.2), ("all", fd.AWGN(2.5, 0.5), 0.2), ("some", fd.BSC(0.045), 1)]


def work(frames, binary, effort, tuning):
    decoder, total = fd.WindowDecoder(frames.code, binary=binary, effort=effort), 0.0
    settings = decoder._settings._replace(plan=decoder._settings.plan._replace(tuning=tuning))
    for received in frames.received:
        engine = WindowEngine(decoder._band, settings, decoder._footprint)
        allowance = engine.slider.allowance
        engine.slide(source_of(checks.read_only(received)), np.empty(len(received), np.uint8), len(received))
        total += engine.work + 2 * allowance * (engine.stats["windows"] - engine.stats["proven"])
    return total


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(OTHERS)}")
    parser.add_argument("--frames", type=int, default=40)
    options = parser.parse_args()
    code = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0).terminated(12000)
    cases = [
        (Frames.draw(code, channel, options.frames), binary, effort) for binary, channel, effort in CASES
    ]
    usual = [work(*case, TUNED) for case in cases]
    print("Work over that of the values in use, for", "; ".join(f"{case[1]}, {case[0]}" for case in cases))
    for name in options.names or OTHERS:
        for value in OTHERS[name]:
            tuning = TUNED._replace(**{name: value})
            shares = (work(*case, tuning) / base for case, base in zip(cases, usual, strict=True))
            print(f"{name} {getattr(TUNED, name)} -> {value}:", *(f"{s:.2f}" for s in shares), flush=True)


if __name__ == "__main__":
    main()
