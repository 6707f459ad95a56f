"""What all decoders share: input checks, batching, threads and the result."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode.decoders.result import Result
from fastdecode_native.arrays import Bits, Counts, Doubles, Flags, Samples

MOST_THREADS = 1024


class Outputs(NamedTuple):
    """The arrays that a decoder fills, one row a frame. All but `bits` start as zeros."""

    bits: Bits
    valid: Flags
    cost: Doubles
    lower_bound: Doubles
    optimal: Flags
    stats: Counts
    """A column for each name in `Decoder._stats`."""

    def rows(self, part: slice) -> "Outputs":
        return Outputs._make(array[part] for array in self)


class Cancel:
    """Tells the threads of one call that it was interrupted."""

    requested = False

    def check(self) -> None:
        """Call between bounded pieces of work."""
        if self.requested:
            raise KeyboardInterrupt


class Decoder(ABC):
    """A decoder for one code. It pickles, survives a fork, and is safe to share between threads."""

    _stats: tuple[str, ...]
    _frames_per_task = 1
    """How many frames `_decode` takes at a time: few enough to return within a fraction of a second."""

    def __init__(self, code: Code, threads: int = 1) -> None:
        self.code = checks.instance("code", code, Code, "use Code(H), or chain.terminated(n)")
        self.threads = checks.integer("threads", threads, 1, MOST_THREADS)

    def decode_bits(self, bits: ArrayLike) -> Result:
        """Decode hard decisions: one frame `(n,)` or a batch `(..., n)` of zeros and ones.

        Frames of a punctured code may leave out the punctured bits, which then count as unknown.
        """
        return self._run(self._whole("bits", checks.bits("bits", bits)))

    def decode_llr(self, llr: ArrayLike) -> Result:
        """Decode LLRs, log P(0)/P(1): one frame `(n,)` or a batch `(..., n)`.

        Frames of a punctured code may leave out the punctured bits, which then count as unknown.
        """
        return self._run(self._whole("llr", checks.llrs("llr", llr)))

    def __call__(self, llr: ArrayLike) -> Bits:
        """Decode LLRs and return just the bits."""
        return self.decode_llr(llr).bits

    @abstractmethod
    def _decode(self, frames: Samples, out: Outputs, cancel: Cancel) -> None:
        """Decode checked, contiguous, read-only frames: uint8 bits, or float32 or float64 LLRs."""

    def _whole(self, name: str, samples: Samples) -> Samples:
        """Frames of length `n`. Those that lack their punctured bits become LLRs with zeros there."""
        n = self.code.n
        sent = n - len(self.code.punctured)
        if sent == n or samples.shape[-1:] == (n,):
            checks.last_axis(name, samples, n)
            return samples
        if samples.shape[-1:] != (sent,):
            raise ValueError(
                f"{name} must have a last axis of {sent} (as sent) or {n} (with the punctured bits), "
                f"got shape {samples.shape}"
            )
        if samples.dtype == np.uint8:
            samples = 1 - 2 * samples.astype(np.float32)
        whole = np.zeros((*samples.shape[:-1], n), samples.dtype)
        whole[..., np.delete(np.arange(n), self.code.punctured)] = samples
        return whole

    def _run(self, samples: Samples) -> Result:
        frames = samples.reshape(-1, self.code.n)
        frames.flags.writeable = False  # of this view alone; kernels then compile for one array type
        out = self._outputs(len(frames))
        if len(frames) == 1:
            self._decode(frames, out, Cancel())
        else:
            self._share_out(
                len(frames), lambda part, cancel: self._decode(frames[part], out.rows(part), cancel)
            )
        return self._result(out, samples.shape[:-1])

    def _outputs(self, count: int) -> Outputs:
        return Outputs(
            np.empty((count, self.code.n), np.uint8),
            np.zeros(count, np.bool_),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count, np.bool_),
            np.zeros((count, len(self._stats)), np.int64),
        )

    def _share_out(self, count: int, task: Callable[[slice, Cancel], None]) -> None:
        """Run `task` on consecutive parts of `count` frames, on this decoder's threads."""
        size = max(1, min(self._frames_per_task, -(-count // self.threads)))
        tasks = range(0, count, size)
        pending, lock, cancel = iter(tasks), threading.Lock(), Cancel()

        def work() -> None:
            try:
                while not cancel.requested:
                    with lock:
                        start = next(pending, None)
                    if start is None:
                        return
                    task(slice(start, start + size), cancel)
            except BaseException:
                if not cancel.requested:
                    cancel.requested = True
                    raise

        threads = min(self.threads, len(tasks))
        if threads <= 1:
            return work()
        with ThreadPoolExecutor(threads) as pool:
            try:
                for future in [pool.submit(work) for _ in range(threads)]:
                    future.result()
            finally:
                cancel.requested = True

    def _result(self, out: Outputs, shape: tuple[int, ...]) -> Result:
        """A codeword that costs nothing is a nearest one, whichever decoder found it."""
        if not shape:
            valid, cost = bool(out.valid[0]), float(out.cost[0])
            optimal = bool(out.optimal[0]) or (valid and cost == 0)
            stats = dict(zip(self._stats, out.stats[0].tolist(), strict=True))
            return Result(out.bits[0], valid, cost, float(out.lower_bound[0]), optimal, stats)
        return Result(
            out.bits.reshape(*shape, self.code.n),
            out.valid.reshape(shape),
            out.cost.reshape(shape),
            out.lower_bound.reshape(shape),
            (out.optimal | (out.valid & (out.cost == 0))).reshape(shape),
            {name: out.stats[:, i].reshape(shape) for i, name in enumerate(self._stats)},
        )
