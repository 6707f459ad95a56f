"""Comparing decoders on the same codewords and the same noise."""

import collections
import functools
import time

import numpy as np
from scipy.stats import binom

import fastdecode as fd

CHANCE = 1e-3
"""A decoder counts as worse if chance explains its losses less often than this."""
_ANY_SCALE = "min-sum", "auto"
_PRECISION_DB, _FARTHEST_DB = 0.02, 12
_FINALISTS = 3
SETTINGS = [(0.75, 0), (1, 0.5), (0.875, 0), (1, 0.3), (0.625, 0), (1, 0.7), (0.8125, 0), (1, 0.4), (1, 0.6)]
"""The factors and offsets of plain min-sum."""


def loses_more(ours, reference):
    """McNemar's exact one-sided test on two flags for each frame. It takes ten frames or more to say yes."""
    worse, better = np.count_nonzero(ours & ~reference), np.count_nonzero(reference & ~ours)
    return bool(binom.sf(worse - 1, worse + better, 0.5) < CHANCE)


def _decoder_for(code, decoder):
    if isinstance(decoder, str):
        return fd.make_decoder(decoder, code)
    return fd.PlainMinSumDecoder(code, factor=decoder[0], offset=decoder[1])


class Comparison:
    """A decoder is one of our names, or the factor and offset of a plain min-sum.

    `min-sum` and `auto` get the bits from a BSC, and the others get their true LLRs.
    """

    def __init__(self, trial, ebn0_db):
        self.trial, self.ebn0_db, self._all = trial, ebn0_db, np.arange(len(trial.sent))
        self.level = min(max(len(self._all) // 100, 8), len(self._all) // 2)
        """The lost frames at which gaps are measured: 1 in 100, but at least 8."""
        self._decoder = functools.cache(functools.partial(_decoder_for, trial.code))
        self._received = functools.lru_cache(2)(lambda db: trial.received(db, self._all))
        self._lost, self._seconds, self._thresholds = {}, collections.defaultdict(list), {}

    def lost(self, decoder, db):
        """Whether each frame comes back with any wrong bit."""
        if (decoder, db) not in self._lost:
            self._run(decoder, db)
        return self._lost[decoder, db]

    def speed_ratio(self, name, db):
        """Its speed over sum-product's, by the better CPU time of two turns."""
        for each in "sum-product", name:
            while len(self._seconds[each, db]) < 2:
                self._run(each, db)
        return min(self._seconds["sum-product", db]) / min(self._seconds[name, db])

    def gap(self, decoder, reference):
        """The dB more that the decoder needs in order to lose no more than `level` frames."""
        return self.threshold(decoder) - self.threshold(reference)

    def is_behind(self, decoder, reference, margin, db):
        """Whether it loses more frames `margin` dB above `db` than the reference at `db`, beyond chance."""
        return loses_more(self.lost(decoder, db + margin), self.lost(reference, db))

    def exceeds(self, decoder, reference, margin):
        """Whether the gap is wider than `margin`, beyond chance."""
        return self.gap(decoder, reference) > margin and self.is_behind(
            decoder, reference, margin, self.threshold(reference)
        )

    def threshold(self, decoder):
        """The Eb/N0 at which it loses `level` frames. The search drops each frame once it is decoded."""
        if decoder not in self._thresholds:
            low, high, stride = self.ebn0_db, None, 0.1
            if not isinstance(decoder, str):
                low = self.threshold("min-sum") - stride
            while self.lost(decoder, low).sum() <= self.level and stride < _FARTHEST_DB:
                low, high, stride = low - stride, low, 2 * stride
            frames = self._all[self.lost(decoder, low)]
            while high is None or high - low > _PRECISION_DB:
                db = low + stride if high is None else (low + high) / 2
                still = frames[self._decode(decoder, db, frames)[0].any(axis=1)]
                if len(still) > self.level and stride < _FARTHEST_DB:
                    low, frames, stride = db, still, 2 * stride if high is None else stride
                else:
                    high = db
            self._thresholds[decoder] = (low + high) / 2
        return self._thresholds[decoder]

    def best_plain(self):
        """The setting with the lowest threshold, of those that do best on `min-sum`'s hardest frames."""
        db = self.threshold("min-sum")
        frames = self._all[self.lost("min-sum", db - 0.15)][: 16 * -(-self.level // 8)]
        if not len(frames):
            frames = self._all[:16]

        def losses(setting):
            wrong = self._decode(setting, db, frames)[0]
            return wrong.any(axis=1).sum(), wrong.sum()

        return min(sorted(SETTINGS, key=losses)[:_FINALISTS], key=self.threshold)

    def _run(self, decoder, db):
        key = decoder, db
        if isinstance(decoder, str) and not any(name == decoder for name, _ in self._lost):
            self._decode(decoder, db + 1, self._all[:32])  # builds its tables before it is timed
        wrong, seconds = self._decode(decoder, db, self._all)
        self._lost[key] = wrong.any(axis=1)
        self._seconds[key].append(seconds)

    def _decode(self, decoder, db, frames):
        """The wrong bits of these frames, and the CPU seconds."""
        received = self._received(db) if frames is self._all else self.trial.received(db, frames)
        if decoder not in _ANY_SCALE:
            received = self.trial.true_llrs(received, db)
        start = time.thread_time()
        ours = self._decoder(decoder)
        bits = (ours.decode_bits if received.dtype == np.uint8 else ours.decode_llr)(received).bits
        seconds = time.thread_time() - start
        return bits != self.trial.sent[frames], seconds
