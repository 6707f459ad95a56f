"""The cheapest rule that works, then stronger stages where it is stuck."""

from dataclasses import replace
from typing import Any

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import checked_code
from fastdecode.decoders.engine import Engine
from fastdecode.decoders.propagation.decoder import PropagationDecoder, columns_of, engine_for
from fastdecode.decoders.propagation.method import ITERATIONS, Method, Schedule
from fastdecode.decoders.propagation.rules import MIN_STAR, min_sum_for
from fastdecode.decoders.propagation.sliding import REPAIRABLE_ROWS

_MIN_STAR = MIN_STAR._replace(settled=0.75 * MIN_STAR.settled)
"""The unit is found as if the frame lay at the code's threshold, which understates its LLRs."""


class AutoDecoder(PropagationDecoder):
    """The decoder to pick when in doubt: it loses no more frames than sum-product, at nearly min-sum's speed.

    It takes LLRs at any scale. A frame that min-sum cannot decode goes on to min*, to repairs, and last to
    sum-product with `iterations` sweeps; each rule goes on past its limit while it makes progress. Stuck
    regions get restarts with random memory weights, and small ones ordered-statistics re-encoding. A word
    that chance explains is refused. Nothing is drawn at run time, so a frame always decodes the same way.

    With a `window` it slides as `MinSumDecoder` does, and repairs a stuck window from its own samples.

    >>> code = Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    >>> AutoDecoder(code).decode_bits([1, 0, 1]).bits.tolist()
    [1, 1, 1]
    """

    _revision = 3

    def __init__(
        self,
        code: Code,
        iterations: int = ITERATIONS,
        *,
        window: int | None = None,
        step: int | None = None,
        first_iterations: int | None = None,
        schedule: Schedule = "layered",
        threads: int = 1,
    ) -> None:
        method = _method(checked_code(code), iterations, window, step, first_iterations, schedule)
        super().__init__(code, method, threads)

    @classmethod
    def _engine(
        cls,
        chain: ConvolutionalCode,
        iterations: int = ITERATIONS,
        window: int | None = None,
        step: int | None = None,
        first_iterations: int | None = None,
        schedule: Schedule = "layered",
    ) -> Engine:
        return engine_for(chain, _method(chain, iterations, window, step, first_iterations, schedule))


def _method(code: Code | ConvolutionalCode, iterations: int, window: int | None, *options: Any) -> Method:
    """A window has no later rule, so it takes min* where min-sum is further behind than repairs can make up.

    That is in a high window, and where many bits are in only one or two checks.
    """
    H = columns_of(code)
    method = replace(Method(min_sum_for(H), iterations, window, *options), any_scale=True, automatic=True)
    if method.window is None or (isinstance(code, Code) and method.window >= code.H.shape[0]):
        return method
    behind = method.window > REPAIRABLE_ROWS or (H.getnnz(axis=0) < 3).mean() > 0.1
    return replace(method, rule=_MIN_STAR) if behind else method
