"""The textbook's min-sum, in floats or bit-true in integers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.batches import Inputs, Outputs
from fastdecode.decoders.propagation import tuning
from fastdecode.decoders.propagation.decoders import BeliefDecoder, columns_of, documented
from fastdecode.decoders.propagation.method import ITERATIONS, Method, Schedule, SweepOptions
from fastdecode_native.arrays import Singles
from fastdecode_native.propagation.rules.plain_min_sum import FACTOR_BITS, PlainMinSum


@dataclass
class PlainOptions(SweepOptions):
    factor: float = 1.0
    offset: float = 0.0
    llr_step: float | None = None
    bits: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.factor, self.offset = (
            checks.number("factor", self.factor),
            checks.number("offset", self.offset, 0),
        )
        if not 0 < self.factor <= 1:
            raise ValueError(f"factor must be above 0 and at most 1, got {self.factor!r}")
        if self.llr_step is None and self.bits is None:
            return
        if self.llr_step is None or self.bits is None:
            raise ValueError(
                f"llr_step and bits must be given together, got {self.llr_step!r} and {self.bits!r}"
            )
        self.llr_step, widths = (
            checks.number("llr_step", self.llr_step, 1e-30, 1e30),
            checks.integers("bits", self.bits, 2, 16),
        )
        if widths.shape != (3,):
            raise ValueError(f"bits must be the three widths (llr, message, belief), got {self.bits!r}")
        self.bits = tuple(widths.tolist())
        if self.factor * 2**FACTOR_BITS % 1:
            raise ValueError(
                f"factor must be a multiple of 1/{2**FACTOR_BITS} in integers, such as 0.75 or 0.8125, "
                f"got {self.factor!r}"
            )


@documented
class PlainMinSumDecoder(BeliefDecoder):
    """The textbook's min-sum, normalised or offset: in float32, or bit-true in integers of given widths.

    A check sends max(`factor` x least size - `offset`, 0). LLRs are never rescaled, and a hard decision is an
    LLR of size 1. Rows are updated in the matrix's order, and a belief of 0 keeps the received bit.

    In integers, b bits hold -(2^(b-1) - 1) to 2^(b-1) - 1. The channel value is `rint(llr / llr_step)`,
    clipped. A check's input is the belief less its own last message, clipped as a message, and it sends
    max(floor(`factor` x least size) - rint(`offset` / `llr_step`), 0). Under flooding, a belief is the
    channel value plus all messages, clipped once. Under the layered schedule it is the old belief less the
    old message plus the new one, clipped. `posterior` returns the beliefs times `llr_step`.

    `stats` counts the `iterations` and any `windows`; `unfinished` is 1 where the limit ended sweeps that
    were making progress.

    Args:
        $options
        factor: The factor on a message's size, above 0 and at most 1, the default. In integers it must be a
            multiple of 2^-15.
        offset: The LLR that is taken from a message's size, 0 by default.
        llr_step: The LLR of the integer 1. The default, None, works in floats.
        bits: With `llr_step`, the widths `(llr, message, belief)`, each from 2 to 16. It is None by default.
        $sweeps

    $errors

    Example:
        >>> decoder = fd.PlainMinSumDecoder(fd.Code([[1, 1, 1]]), factor=0.75, llr_step=0.5, bits=(4, 4, 6))
        >>> decoder.posterior([2.0, 9.0, -0.5]).tolist()
        [2.0, 3.5, 1.0]
    """

    _revision = 1
    _needs_llrs = True
    factor: float
    offset: float
    llr_step: float | None
    bits: tuple[int, int, int] | None

    def __init__(
        self,
        code: Code,
        iterations: int = ITERATIONS,
        *,
        factor: float = 1.0,
        offset: float = 0.0,
        llr_step: float | None = None,
        bits: tuple[int, int, int] | None = None,
        window: int | None = None,
        step: int | None = None,
        first_iterations: int | None = None,
        schedule: Schedule = "layered",
        early_stop: bool = True,
        threads: int = 1,
    ) -> None:
        super().__init__(locals())

    @staticmethod
    def _method_for(code: Code | ConvolutionalCode, **given: Any) -> Method:
        options = PlainOptions(**given)
        rule = PlainMinSum.in_floats(options.factor, options.offset)
        if options.llr_step and options.bits:
            degree = int(columns_of(code).getnnz(axis=0).max())
            rule = PlainMinSum.in_integers(
                options.factor, options.offset, options.llr_step, options.bits, degree
            )
        return Method(options, rule, min(tuning.SURE_LLR, rule.fullest * rule.llr_step), textbook=True)

    def _signed(self, soft: Singles, given: Inputs, out: Outputs) -> Singles:
        """A tie stays a zero. In integers a belief stops at its width, even that of an infinite LLR."""
        rule: Any = self._method.rule
        return np.copysign(
            np.minimum(np.abs(soft), np.float32(rule.fullest * rule.llr_step)),
            0.5 - out.bits,
            dtype=np.float32,
        )
