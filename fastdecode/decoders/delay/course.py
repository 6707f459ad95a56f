"""What a delay makes of a code: the strip, the window and its step, and the beliefs that leave no doubt."""

from typing import Any, cast

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.batches import Inputs
from fastdecode.decoders.delay import tuning
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode_native.arrays import Counts
from fastdecode_native.delay.slide import Patience
from fastdecode_native.delay.staircase import Staircase, row_gates
from fastdecode_native.propagation.geometry import Strip
from fastdecode_native.propagation.layouts import LayoutPlan
from fastdecode_native.propagation.layouts.frames import frame_plan
from fastdecode_native.propagation.rules.min_sum import CorrectedMinSum
from fastdecode_native.propagation.scale import Scaling


def least_delay(code: Code | ConvolutionalCode) -> int:
    """The least delay at which each bit can be decided with all its checks."""
    ones = _strip(code, 0).H.tocoo()
    return int((row_gates(ones)[ones.row] - ones.col).max(initial=1))


class Course:
    """The staircase of a chain, or of a bare matrix. Its rows are taken in the order of their last bits."""

    def __init__(self, code: Code | ConvolutionalCode, delay: int, method: Method) -> None:
        """`method` is min-sum's."""
        least, iterations = least_delay(code), method.options.iterations
        if delay < least:
            raise ValueError(
                f"delay must be at least {least} code bits for this code, so that each bit is decided with "
                f"all its checks, got {delay}"
            )
        delay = min(delay, round(tuning.LONGEST * least))
        self.span = min(delay, round(tuning.SEARCH_SPAN * least))
        """The columns of a search, from the first doubtful one on."""
        self.stride = _stride(code, self.span / tuning.STRIDES)
        """The columns that one search decides."""
        strides = max(int(delay - tuning.AMPLE * least) // (2 * self.stride), 1)
        step, past = strides * self.stride, tuning.REOPENED * self.stride
        strip = _strip(code, past + delay + step)
        period = strip.period_columns or least
        self.measured = -(-tuning.MEASURED // period) * period
        """The LLRs that show their unit. They are whole periods, since punctured parts differ."""
        gates = row_gates(strip.H)
        self._order = np.argsort(gates[: strip.period_rows or None], kind="stable")
        self.H = strip.H[self.row_order(len(gates))].sorted_indices()
        degrees = _degrees(code, strip)
        rows = code.H.shape[0] if isinstance(code, Code) else code.rows
        self.redundancy = (rows - len(code.punctured)) / len(code._sent)
        """The checks for each sent bit, without those that the punctured bits use up."""
        self._method, self.min_sum = method, cast(CorrectedMinSum, method.rule)
        self.rule = rule = _capped(self.min_sum, degrees)
        sure = (tuning.SURE_SHARE * self.rule.cap * (degrees - 1)).clip(1, tuning.SURE_LLR * rule.steps)
        self.stairs = Staircase.of(
            strip._replace(H=self.H), delay, step, past, round(rule.cap), sure * (degrees > 0)
        )
        first = self.H[: max(self.stairs.complete[min(strip.lead + delay, len(sure))], 1)]
        self._scaler = Scaler(code, first, 0, first[:, strip.lead :])
        self.region = self.stairs.extent(past + self.span)
        self.searches = self.region.rows <= tuning.SEARCH_ROWS
        most = min(tuning.MOST_SWEEPS * strides, iterations) if self.searches else iterations
        self.patience = Patience(min(tuning.LEAST_SWEEPS, most), tuning.TRIAL_SWEEPS, most)

    def plan(self) -> LayoutPlan:
        return frame_plan(self.H, self.rule.dtype, self.stairs.ring)

    def scaling(self, given: Inputs) -> Scaling:
        return self._scaler.scaling(self._method, given._replace(hard=False))

    def row_order(self, height: int) -> Counts:
        """The first rows of the matrix, in the order in which they are used. They are whole periods."""
        return (np.arange(0, height, len(self._order))[:, None] + self._order).ravel()


def _stride(code: Code | ConvolutionalCode, wanted: float) -> int:
    """A divisor of the period if one is near, since many checks of a protograph are completed at its end."""
    near = range(max(round(wanted / 1.5), 1), round(wanted * 1.5) + 2)
    period = code.columns if isinstance(code, ConvolutionalCode) else 0
    return min(near, key=lambda stride: (period % stride != 0, abs(stride - wanted)))


def _strip(code: Code | ConvolutionalCode, columns: int) -> Strip:
    """That of a chain has a ring for so many columns."""
    if isinstance(code, Code):
        return Strip.of_matrix(code.H)
    return Strip.of_chain(code.components, (columns // code.columns + 2) * code.rows, 0)


def _degrees(code: Code | ConvolutionalCode, strip: Strip) -> Counts:
    """The checks of each bit, with those beyond the strip."""
    if isinstance(code, Code):
        return np.asarray(code.H.getnnz(axis=0), np.int64)
    period: Any = sum(component.getnnz(axis=0) for component in code.components)
    return np.resize(period, strip.H.shape[1]).astype(np.int64)


def _capped(rule: CorrectedMinSum, degrees: Counts) -> CorrectedMinSum:
    llr = max(tuning.BELIEF_ROOM / max(degrees.mean(), 1), tuning.LEAST_CAP)
    return rule._replace(cap=min(rule.cap, float(round(llr * rule.steps))))
