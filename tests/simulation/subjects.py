"""Small codes, and decoders whose error rates are known, for the simulation's tests and their workers."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import fastdecode as fd
from fastdecode.decoders.base import Decoder

CODE = fd.ConvolutionalCode.random(3, 6, rows=12, seed=1).terminated(240)


class Uncoded(Decoder):
    """Keeps the hard decisions. It takes `delay` seconds a frame, which makes tasks small and many."""

    _stats = ("ones",)
    _frames_per_task = 4096

    def __init__(self, code, delay=0.0):
        super().__init__(code)
        self.delay = delay

    def _decode(self, given, out, cancel):
        frames = given.frames
        time.sleep(self.delay * len(frames))
        out.bits[:] = frames if frames.dtype == np.uint8 else frames < 0
        out.valid[:] = ~self.code.syndrome(out.bits).any(axis=1)
        out.stats[:, 0] = out.bits.sum(axis=1)


class Mortal(Uncoded):
    """Ends its process without warning, each time that it can take a file out of `folder`."""

    def __init__(self, code, folder):
        super().__init__(code)
        self.folder = folder

    def _decode(self, given, out, cancel):
        for ticket in Path(self.folder).iterdir():
            try:
                ticket.unlink()
            except FileNotFoundError:
                continue
            os._exit(9)
        super()._decode(given, out, cancel)


class Faulty(Uncoded):
    def _decode(self, given, out, cancel):
        raise ZeroDivisionError("a fault in the decoder")


class Counted(Uncoded):
    """Adds a character to the file `log` each time that it is unpickled."""

    def __init__(self, code, log):
        super().__init__(code, delay=1e-4)
        self.log = log

    def __setstate__(self, state):
        self.__dict__ = state
        with open(self.log, "a") as file:
            file.write("x")


@dataclass
class Impulsive:
    """BPSK in Gaussian noise that is ten times as strong for a `share` of the bits."""

    sigma: float
    share: float = 0.01

    def transmit(self, codewords, rng):
        deviation = self.sigma * np.where(rng.random(codewords.shape) < self.share, 10, 1)
        return 1.0 - 2.0 * codewords + deviation * rng.standard_normal(codewords.shape), deviation

    def llr(self, output):
        amplitudes, deviation = output
        return 2 * amplitudes / deviation**2


def signs(llr):
    return llr < 0


def counts(points, details=True):
    """All that must not depend on how a run was carried out. Older stores lack the `details`."""
    names = "frames frame_errors undetected_errors bit_errors message_bit_errors position_errors stats"
    names += " failed_frames burst_lengths periods unproven" if details else ""
    return [(*(getattr(point, name) for name in names.split()), point.ber_interval) for point in points]
