"""The cheapest rule that works, then stronger stages where it is stuck."""

from typing import Any

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode, with_chain
from fastdecode.decoders.delay.course import Course
from fastdecode.decoders.delay.decoding import DelayedFrames, DelayEngine
from fastdecode.decoders.engine import Engine
from fastdecode.decoders.propagation import tuning
from fastdecode.decoders.propagation.decoders import PropagationDecoder, columns_of, documented
from fastdecode.decoders.propagation.method import (
    ITERATIONS,
    Method,
    Schedule,
    SweepOptions,
    min_star,
    min_sum,
)
from fastdecode.decoders.propagation.repair import LONG
from fastdecode_native.vector import WIDTH


@documented
class AutoDecoder(PropagationDecoder):
    """The decoder to pick when in doubt: it loses no more frames than sum-product, at nearly min-sum's speed.

    It takes LLRs at any scale. A frame that min-sum cannot decode goes on to min*, to repairs, and last to
    sum-product; each rule goes on past `iterations` while it makes progress. Stuck regions get restarts with
    random memory weights, and small ones ordered-statistics re-encoding. A word that chance explains is
    refused. Nothing is drawn at run time, so a frame always decodes the same way. In a window, it repairs a
    stuck position from that window's own samples.

    With a `delay` it picks its own window, which moves in small steps, and where min-sum leaves a bit in
    doubt it searches for the window's cheapest error pattern.

    `stats` counts the `iterations`, any `windows`, the stuck `regions`, and the `restarts` and `reencodings`
    spent on them. `unfinished` is 1 where a limit ended sweeps that were making progress. With a delay,
    `doubtful` counts the positions in doubt, and `out_of_budget` those of them that were left to a guess.

    Args:
        $options
        schedule: It must be "layered", the default.
        delay: In code bits: no decision uses a sample this far after its bit. It excludes `window`, `step`
            and `first_iterations`. The default, None, sets no limit.

    $errors

    Example:
        >>> code = fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        >>> fd.AutoDecoder(code).decode_bits([1, 0, 1]).bits.tolist()
        [1, 1, 1]
    """

    _revision = 4
    delay: int | None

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
        delay: int | None = None,
    ) -> None:
        super().__init__(locals())
        if self.delay is not None and self.delay < code.n:
            cut = with_chain(code)
            chain = cut.chain if cut.boundary != "tail-biting" else None
            self._core = DelayedFrames(code, Course(chain or code, self.delay, self._method))
            self._frames_per_task = WIDTH

    @classmethod
    def _engine(cls, chain: ConvolutionalCode, **options: Any) -> Engine:
        """Blocks are far faster than the staircase, and serve where the delay allows them."""
        engine, method = super()._engine(chain, **options), cls._method_for(chain, **options)
        if (delay := method.options.delay) is None or engine.delay <= delay:
            return engine
        return DelayEngine(chain, method, Course(chain, delay, method))

    @staticmethod
    def _method_for(code: Code | ConvolutionalCode, **given: Any) -> Method:
        """A window has no later rule, so it takes min* where min-sum is further behind than repairs make up.

        That is in a high window, and where many bits are in only one or two checks.
        """
        for name in ("window", "step", "first_iterations") if given.get("delay") is not None else ():
            if (value := given.get(name)) is not None:
                raise ValueError(
                    f"{name} must be left out with a delay, which sets the window, got {value!r}"
                )
        H, options = columns_of(code), SweepOptions(**given)
        if options.schedule != "layered":
            raise ValueError(f"schedule must be 'layered' for auto, got {options.schedule!r}")
        method, window = min_sum(options, H), options.window
        whole = window is None or (isinstance(code, Code) and window >= code.H.shape[0])
        if window and not whole and (window > LONG or (H.getnnz(axis=0) < 3).mean() > 0.1):
            method = min_star(options)._replace(sure=tuning.SURE_UNSCALED, any_scale=True)
        return method._replace(automatic=True)
