"""What a decoder gains from a second thread."""

import os
import time

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import timed


def record_two_threads(record, label, name, code, inputs, rounds, goal):
    """The gain is the machine's as much as ours, since two cores may share their vector units.

    So the gain is a goal, and the guard is that both threads work at once, which fails if a kernel holds
    Python's lock.
    """
    if (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1) < 2:
        pytest.skip("needs two cores")
    one, two = (fd.make_decoder(name, code, threads=threads).decode_bits for threads in (1, 2))

    def turn(received):
        alone, start = timed(one, received)[1], time.process_time()
        shared = timed(two, received)[1]
        return alone / shared, (time.process_time() - start) / shared

    turn(inputs[0])
    gains, busy = np.transpose([turn(received) for received in inputs for _ in range(rounds)])
    record.goal(f"Two threads over one, {label}", np.median(gains), at_least=goal, unit="x")
    record.guard(f"CPU time over wall time on two threads, {label}", busy.max(), at_least=1.15, unit="x")
