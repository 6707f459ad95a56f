"""What two threads gain, beside what the machine's two cores give to two separate processes."""

import contextlib
import operator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import fastdecode as fd
from bench.harness import timed
from bench.release import Release


def _decoding(name, code, inputs):
    decoder = fd.make_decoder(name, code)
    return lambda index: decoder.decode_bits(inputs[index]).valid


class TwoCores:
    """Two processes that run the code in `folder`. With None, this process stands in for both."""

    def __init__(self, folder):
        with contextlib.ExitStack() as stack:
            self._processes = [stack.enter_context(contextlib.closing(Release(folder))) for _ in range(2)]
            self._pool = stack.enter_context(ThreadPoolExecutor(2))
            self.close = stack.pop_all().close

    def gains(self, name, code, inputs, rounds):
        """The median gain of `threads=2` on an input, and that of two processes with an input each."""
        decoders = [fd.make_decoder(name, code, threads=threads) for threads in (1, 2)]
        processes = [process.prepare(_decoding, name, code, inputs) for process in self._processes]

        def turn(index):
            one, two = (timed(decoder.decode_bits, inputs[index])[1] for decoder in decoders)
            alone = timed(processes[0], index)[1]
            both = timed(lambda: list(self._pool.map(operator.call, processes, [index] * 2)))[1]
            return one / two, 2 * alone / both

        turn(0)
        threads, machine = np.median([turn(i) for i in range(len(inputs)) for _ in range(rounds)], axis=0)
        return threads, min(machine, 2)


def record_gains(record, label, gains, wanted):
    """`wanted` is for cores that give all of 2. Shared or throttled ones give less, whatever runs on them."""
    threads, machine = gains
    record.figure(f"Two processes over one, {label}", machine, "x")
    record.target(f"Two threads over one, {label}", threads, at_least=wanted * machine / 2, unit="x")
