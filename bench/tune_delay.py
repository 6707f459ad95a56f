"""Derive the fitted numbers of `auto` for a given delay again: `python -m bench.tune_delay [NAME ...]`.

Each number of its `tuning.py` is varied alone, and switched off where it stands for a heuristic. All values
decode the same frames: of the paper's code at a delay of 470 bits, a little noisier than usual, and of some
protograph chains at their short and middling delays.
"""

import argparse
import time
from unittest import mock

import numpy as np

import fastdecode as fd
from bench.delay_cases import family_frames, windows_of, wrong_bits
from bench.harness import Frames
from fastdecode.decoders.delay import tuning

OTHER_VALUES = {
    "STRIDES": [15, 60],
    "AMPLE": [1.5, 6.0],
    "LEAST_SWEEPS": [1, 4],
    "TRIAL_SWEEPS": [2, 8],
    "MOST_SWEEPS": [6, 22],
    "BELIEF_ROOM": [45.0, 100.0],
    "LEAST_CAP": [5.0, 8.0],
    "SURE_LLR": [15.0, 21.0],
    "SURE_SHARE": [0.6, 0.95],
    "MEASURED": [64, 2048],
    "SEARCH_SPAN": [1.5, 4.0],
    "SEARCH_ROWS": [0, 512],
    "REOPENED": [0, 8],
    "GUESSES": [4, 10**6],
    "CALM": [0, 12],
    "LEGS": [8, 64],
    "LEG_SWEEPS": [8, 32],
    "MEMORY_WEIGHTS": [(0, 0), (-0.45, 0.4), (-0.2, 0.7)],
    "PAIRS": [0, 100],
    "CHECK_LLR": [1.5, 8.0],
    "MENDING_LLR": [0.75, 2.0],
    "TRUSTED_LLR": [9.0, 15.0],
    "WATCHED_LLR": [4.0, np.inf],
    "HEAD": [0.25, 0.6],
    "SUSPECT_SHARE": [0.7, np.inf],
    "ASTRAY_SHARE": [0.0, np.inf],
    "HINT_LLR": [0.0, 4.0],
}


def cases(count):
    """Each group's frames, with their delays."""
    code = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0).terminated(12000)
    others = [
        family_frames(name, "AWGN", count // 4)
        for name in ("(4,8), lift 64", "(4,6), lift 50", "punctured ARJA")
    ]
    return [(Frames.draw(code, fd.BSC(0.055), count, seed=1), 470)], [
        (frames, fd.Stream(frames.code.chain, "sum-product", window=window).delay)
        for frames in others
        for window in windows_of(frames.code.chain)[:2]
    ]


def cells(group):
    start = time.thread_time()
    wrong = np.concatenate(
        [wrong_bits(fd.AutoDecoder(frames.code, delay=delay), frames) for frames, delay in group]
    )
    return f"{np.count_nonzero(wrong)} | {wrong.sum()} | {time.thread_time() - start:.1f}"


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m bench.tune_delay", description=__doc__)
    parser.add_argument("only", nargs="*", help="the names in tuning.py to vary (default: all)")
    parser.add_argument("--frames", type=int, default=512, help="frames of the paper's code (default: 512)")
    options = parser.parse_args(arguments)
    groups = cases(options.frames)
    cells(groups[0])  # this loads the kernels
    print(
        "| Number | Value | Paper's: lost | Wrong bits | s | Others: lost | Wrong bits | s |",
        "|---" * 8 + "|",
        sep="\n",
    )
    print(f"| All | in use | {' | '.join(map(cells, groups))} |", flush=True)
    for name in options.only or OTHER_VALUES:
        for value in OTHER_VALUES[name]:
            with mock.patch.object(tuning, name, value):
                print(f"| `{name}` | {value} | {' | '.join(map(cells, groups))} |", flush=True)


if __name__ == "__main__":
    main()
