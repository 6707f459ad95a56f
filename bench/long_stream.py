"""One long `auto` stream in a process of its own: `python -m bench.long_stream BITS...`.

As it passes each number of bits, it prints the bits returned, the wrong ones, and its resident bytes.
"""

import sys

import numpy as np
import psutil

import fastdecode as fd
from bench.harness import noisy_stream


def main(marks):
    """Terminated streams end in the zero state, so one of them, repeated, is an endless codeword."""
    chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
    sent, received = noisy_stream(chain, 0.04, min(1 << 21, marks[0]))
    expected, stream = np.tile(sent, 3), fd.Stream(chain)
    returned = wrong = 0
    for mark in marks:
        while returned < mark:
            bits = stream.push_bits(received)
            wrong += np.count_nonzero(bits != expected[returned % len(sent) :][: len(bits)])
            returned += len(bits)
        print(returned, wrong, psutil.Process().memory_info().rss)


if __name__ == "__main__":
    main([int(mark) for mark in sys.argv[1:]])
