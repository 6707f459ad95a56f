"""Choosing how a code lies in the lanes of vectors, for whole frames and for windows."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fastdecode.codes.circulants import Circulants
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.codes.matrix import MOST_ONES
from fastdecode.decoders.propagation.method import Method
from fastdecode_native.propagation.geometry import Strip
from fastdecode_native.propagation.lanes import lanes_for
from fastdecode_native.propagation.layouts import LayoutPlan
from fastdecode_native.propagation.layouts.circulants import circulant_plan, twins_of
from fastdecode_native.propagation.layouts.frames import frame_plan
from fastdecode_native.propagation.layouts.periods import Period, period_plan

_LEAST_CIRCULANT, _LEAST_WITH_TWINS, _ANY_TWINS = 8, 24, 64
"""Twins cost time, and tie a code to the circulant layout: smaller blocks may have none, or one in ten."""
_TURNING = 1.1
"""What it costs to line up a circulant, in updates of one vector."""


class Plans:
    """A layout for few frames and one for `least` or more, built when first needed. Their results are equal.

    It also keeps the workspaces of each layout between calls, one for each thread. Those are never pickled.
    """

    def __init__(self, *builders: Callable[[], LayoutPlan], least: float = math.inf) -> None:
        self._builders, self._least = builders, least
        self._built: dict[bool, LayoutPlan] = {}
        self._idle: tuple[list[Any], ...] = [], []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": ([], [])}

    def choose(self, count: int) -> LayoutPlan:
        many = count >= self._least
        if many not in self._built:
            self._built[many] = self._builders[many]()
        return self._built[many]

    def borrow(self, count: int, make: Callable[[LayoutPlan], Any]) -> Any:
        """A workspace for so many frames. One whose work was interrupted must not be given back."""
        try:
            return self._idle[count >= self._least].pop()
        except IndexError:
            return make(self.choose(count))

    def give_back(self, count: int, workspace: Any) -> None:
        self._idle[count >= self._least].append(workspace)


def whole_frame_plans(code: Code, method: Method) -> Plans:
    """Periods or circulants, whichever costs a frame less; if the code has neither, frames."""
    chain, dtype = code.chain if code.boundary != "tail-biting" else None, method.rule.dtype
    found = code._circulants if chain is None or chain._circulants is not None else None
    if found is not None and (not _is_usable(found) or (method.in_order and not _keeps_order(found))):
        found = None
    if chain is not None and not method.in_order:
        period, height = Period.of(chain.components).for_lanes(), int(code.H.shape[0])
        build = partial(period_plan, period, height, -(-height // period.rows), dtype, may_rest(method))
        rival = (
            4 * code.H.nnz if found is None else len(found.shifts) * _cost(found, dtype) * lanes_for(dtype)
        )
        sizes = build().sizes
        if (
            sizes.edges / sizes.slots < rival
        ):  # frames win only where the periods would leave most lanes empty
            return Plans(build)
    many = partial(frame_plan, code.H, dtype, None, found)
    if found is None:
        return Plans(many)
    return _circulants_or_frames(found, dtype, partial(circulant_plan, found, code.H.shape, dtype), many)


def may_rest(method: Method) -> bool:
    """Whether sweeps may pass over the stretches of a chain that have settled."""
    return method.options.early_stop and not (method.flooding or method.textbook)


class WindowPlans:
    """A window and its step on one code: the strip, the layouts, and a geometry for each size of block."""

    def __init__(self, code: Code | ConvolutionalCode, window: int, step: int | None, dtype: Any) -> None:
        if isinstance(code, ConvolutionalCode):
            step = code.rows if step is None else step
            strip, found = _chain_strip(code, window, step)
        else:
            strip, found = Strip.of_matrix(code.H), code._circulants
            step = min(strip.staircase_step(), window) if step is None else step
        if window < strip.height:
            raise ValueError(
                f"window must be at least {strip.height} rows, so that it holds every check of the bits that "
                f"leave it, got {window}"
            )
        if step > window:
            raise ValueError(f"step must be at most the window, {window} rows, got one period, {step}")
        size = found.size if found is not None and _slides(found, window, step) else 1
        height = -(-strip.height // size)
        self.strip, self.geometries = strip, {1: strip.geometry(window, step, height * size)}
        many = partial(frame_plan, strip.H, dtype, strip.ring(self.geometries[1]))
        self.plans = Plans(many)
        if found is not None and size > 1:
            blocks = strip.in_blocks(found)
            self.geometries[size] = blocks.geometry(window // size, step // size, height, size)
            few = partial(circulant_plan, found, strip.H.shape, dtype, blocks.ring(self.geometries[size]))
            self.plans = _circulants_or_frames(found, dtype, few, many)


def _chain_strip(chain: ConvolutionalCode, window: int, step: int) -> tuple[Strip, Circulants | None]:
    size = max(sum(part.nnz for part in chain.components), chain.columns, chain.rows)
    most = max(MOST_ONES // 8 // size // 3, chain.memory + 1) * chain.rows  # a strip is up to three windows
    if window > most:
        raise ValueError(
            f"window must be at most about {most} rows on this chain, to fit in memory, got {window}"
        )
    strip, found = Strip.of_chain(chain.components, window, step), chain._circulants
    if found is None:
        return strip, None
    periods = np.arange(strip.H.shape[0] // chain.rows)[:, None]
    rows = (found.block_rows + periods * (chain.rows // found.size)).ravel()
    columns = (found.block_columns + periods * (chain.columns // found.size)).ravel()
    return strip, found._replace(
        block_rows=rows, block_columns=columns, shifts=np.tile(found.shifts, len(periods))
    )


def _circulants_or_frames(found: Circulants, dtype: Any, *builders: Callable[[], LayoutPlan]) -> Plans:
    """Frames take over from the batch size at which they cost less, if they can stand in at all."""
    waste = 1.6 if len(found.shifts) * found.size > 20_000 else 1.2  # idle lanes, transposing, and the cache
    cost = found.size * waste / _cost(found, dtype)
    return Plans(*builders, least=2 * cost if cost < lanes_for(dtype) and _is_plain(found) else math.inf)


def _cost(found: Circulants, dtype: Any) -> float:
    return -(-found.size // lanes_for(dtype)) + _TURNING


def _is_plain(found: Circulants) -> bool:
    """Whether the rows of a block row share no bit, so that all layouts can update them in any order."""
    return not (twins_of(found).any() or len(found.missing))


def _keeps_order(found: Circulants) -> bool:
    return _is_plain(found) and found.row_order is None


def _slides(found: Circulants, window: int, step: int) -> bool:
    whole_blocks = window % found.size == step % found.size == 0
    return whole_blocks and _keeps_order(found) and found.column_order is None and _is_usable(found)


def _is_usable(found: Circulants) -> bool:
    if _is_plain(found):
        return found.size >= _LEAST_CIRCULANT
    return found.size >= (_LEAST_WITH_TWINS if twins_of(found).mean() <= 0.1 else _ANY_TWINS)
