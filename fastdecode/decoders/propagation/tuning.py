"""Every number of message passing that was fitted by experiment, and where it comes from.

`python -m bench.tune` derives them again: it varies each one on codes of several kinds, and shows the frames
lost and the iterations beside those of the value here. Decoders read them when they are built.
"""

from fastdecode_native.propagation.scale import ScaleFit

MIN_SUM = {3: (1.7, 2, 0.12), 4: (2.45, 2, 0.25), 5: (2.9, 1, 0.37), 9: (2.7, 5, 0.125), 14: (2.45, 1, 0.55)}
"""From each degree of a check on: the knee as an LLR, the slope in sixteenths, and the offset as an LLR.

They bring min-sum's messages near those of sum-product, for inputs as they are at a code's threshold.
"""
MIN_SUM_THINNED = {3: (1.7, 1, 0.12), 4: (2.45, 1, 0.12)}
THINNED_SHARE, STRONG_LLR = 0.3, 8.0
"""With this share of their inputs above this LLR, checks act as if they had a far lower degree."""
MIN_SUM_STEPS, LOW_RATE_STEPS = 6.0, 8.0
"""The value of an LLR of 1 in 8 bits.

Runs of bits in two checks leave an error floor unless the cap is above an LLR of 10. Codes of low rate, with
many bits in one check, need finer steps instead.
"""
LOW_RATE_CAUTION = 1.8
"""The factor on the unit of an uneven frame at a low rate, whose weak part can be noisy and yet decode."""
MIN_STAR_KNEE = 2.375
"""The LLR at which the line that stands for log(1 + exp(-x)) reaches zero."""

SCALE = ScaleFit(ramp=4.9, clean_ramp=2.8, unevenness=0.35, horizon=4096.0)
"""How the unit of LLRs of unknown scale is found.

A line from 1 at an LLR of 0 to 0 at `ramp` stands for a bit's entropy near the threshold, and
`clean_ramp` lengthens it at low rates. A stretch is uneven if its share of erasure exceeds the frame's by
`unevenness` standard deviations of one bit. A window's unit is an average over `horizon` samples.
"""
BOTTLENECK_LLR = 2.3
"""At any code's threshold, the weakest sample that erasure decoding needs has about this LLR."""

SURE_LLR, SURE_MIN_SUM, SURE_UNSCALED = 20.0, 11.0, 15.0
"""The LLR that leaving bits must reach for a window to stop early: the least that costs no frames.

The last two are for min-sum and for min* on LLRs of unknown scale, whose unit understates them.
"""
SURE_FADE = 8.0
"""After so many sweeps half of that is asked, since beliefs rise soon or never."""

FIRST_TRY = 32
"""The limit on the sweeps of a rule that `auto` follows with a stronger one."""
MEMORY_WEIGHTS = -0.08, 0.32
"""The range of the random weights of restarts."""
LEG_SWEEPS = 32
ROWS_PER_LEG = 12
"""A small region gets few legs of restarts, since re-encoding does more for it."""
FRAME_LEGS, WINDOW_LEGS = 3, 2
"""An attempt on a region costs at most as much as so many legs on the whole frame, or on the window."""
REENCODING_PAIRS = 64
"""The least reliable bits among which re-encoding tries all pairs."""
HOPELESS_LONG, HOPELESS_SHORT = 0.01, 0.22
"""With larger shares of failed checks all over a long and a short frame, repairs all but never succeed."""
REPAIRS_IN_A_ROW = 2
"""After a wrong repair every window is stuck, and repairing those too would keep the errors going."""
BLOCK_OVERLAP = 6
"""A stream's block decides all but its last periods: this many times the code's memory."""
