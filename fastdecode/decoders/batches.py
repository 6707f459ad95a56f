"""A batch of frames: its arrays, and how threads share it out."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Doubles, Flags, Samples


class Inputs(NamedTuple):
    """Checked, contiguous, read-only arrays, one row a frame."""

    frames: Samples
    """Bits as uint8, or LLRs in a type that the decoder takes. Shortened bits have an infinite LLR."""
    syndromes: Bits
    """What each check must sum to. It has no columns where all sum to zero, as in a codeword."""
    hard: bool = False
    """Whether the caller gave hard decisions. Beside bits that are not sent, they are LLRs of size 1."""

    def rows(self, part: slice) -> "Inputs":
        return Inputs(self.frames[part], self.syndromes[part], self.hard)


class Outputs(NamedTuple):
    """The arrays that a decoder fills, one row a frame. All but `bits` start as zeros."""

    bits: Bits
    valid: Flags
    cost: Doubles
    lower_bound: Doubles
    optimal: Flags
    stats: Counts
    """A column for each name in `Decoder._stats`."""

    @staticmethod
    def empty(count: int, n: int, stats: int) -> "Outputs":
        return Outputs(
            np.empty((count, n), np.uint8),
            np.zeros(count, np.bool_),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count, np.bool_),
            np.zeros((count, stats), np.int64),
        )

    def rows(self, part: slice) -> "Outputs":
        return Outputs._make(array[part] for array in self)


class Cancel:
    """Tells the threads of one call that it was interrupted."""

    requested = False

    def check(self) -> None:
        """Call between bounded pieces of work."""
        if self.requested:
            raise KeyboardInterrupt


def in_threads(count: int, threads: int, most: int, share: Callable[[Iterable[slice], Cancel], None]) -> None:
    """Run `share` once on each thread. They draw parts of `count` frames in turn, up to `most` at a time."""
    size = max(1, min(most, -(-count // threads)))
    tasks = range(0, count, size)
    pending, lock, cancel = iter(tasks), threading.Lock(), Cancel()

    def parts() -> Iterator[slice]:
        while True:
            cancel.check()
            with lock:
                start = next(pending, None)
            if start is None:
                return
            yield slice(start, min(start + size, count))

    def work() -> None:
        try:
            share(parts(), cancel)
        except BaseException:
            if not cancel.requested:
                cancel.requested = True
                raise

    threads = min(threads, len(tasks))
    if threads <= 1:
        return work()
    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            futures = [pool.submit(work) for _ in range(threads - 1)]
            work()
            for future in futures:
                future.result()
        finally:
            cancel.requested = True
