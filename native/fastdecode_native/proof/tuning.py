"""The fitted numbers of the proofs. They decide how fast a proof comes, and never whether it is true."""

from typing import NamedTuple


class ProofTuning(NamedTuple):
    """`python -m bench.tune_proofs` derives these again on the paper's code, unless they say otherwise.

    Kernels take them as an argument, so that a fit compiles nothing.
    """

    first_gain: float = 0.37
    """How far the first sweep of the bound moves a check's shares, where later ones take 1/2."""
    even_gain: float = 0.7
    """How far a satisfied check moves its shares, as a share of what a failing one does."""
    relaxation: float = 0.55
    """How far a share overshoots. The bound's headroom in 16 bits allows no more than 0.6."""
    annealing: float = 0.25
    """How much more it overshoots at the start of a long round. From about 0.3 on, the shares run wild."""
    friction: int = 7
    """The steps that a failing check takes less in a search's short rounds, where prices would creep up."""
    plain_sweeps: int = 4
    """A window's first sweeps do not overshoot, so that each gives a bound. Later rounds double."""
    round_sweeps: int = 4
    """So many sweeps lead to each branching in a window."""
    whole_sweeps: int = 8
    """The same where a whole problem is proven. It was fitted on the short codes of `bench/test_exact.py`."""
    sum_sweeps: int = 6
    """The same where bits may be fractions."""
    batch_sweeps: int = 16
    """A window gets so many sweeps in its lane before it counts as hard."""
    stages: int = 4
    """It also gets so many decimations, each after two sweeps of min-sum."""
    offset: int = 2
    """The offset of min-sum, in sixteenths of a typical cost."""
    retry_stages: int = 2
    """The first attempt at a cheaper incumbent for a hard window has so many decimations."""
    more_stages: int = 3
    """Each later attempt has so many more."""
    last_stages: int = 18
    """The attempt before a window is given up has so many. Its commit rests on them, so this is no fit."""
    search_sweeps: int = 40
    """So many sweeps of branching follow the first attempt, and half as many more each later one."""
    dispute: float = 0.4
    """In the choice of a bit to branch on, the prices of its checks count so much, against its rest."""
    doubt: int = 8
    """Its leaning counts so much against it."""
    tilt: int = 20
    """The best leaning is so many steps towards a flip."""
    lateness: float = 2.0
    """A window's last bit is set back by so many typical costs against its first."""
    sum_lateness: float = 12.0
    """The same for the last row, in the choice of a sum to branch on."""
    hopeless: float = 0.25
    """A window looks derailed if its bound falls short by this share of its incumbent's cost. On the
    paper's code, derailed windows fall short by about 0.4, and the hardest that are on course by 0.2."""


TUNED = ProofTuning()
