"""One row of the table of quality, and the promises that it checks."""

from dataclasses import dataclass

from bench.quality.cases import POINTS, Trial, code_for
from bench.quality.comparison import Comparison, loses_more

REFERENCE = "sum-product"
MARGINS = {"min-star": 0.1, "min-sum": 0.5, "auto": 0}
"""The dB by which each may be behind sum-product."""
PLAIN_MARGIN = 0.1
SPEEDS = {"min-star": 3, "auto": 1}
"""The goals for each one's speed over sum-product's, in every row."""

HEADS = (
    "Code",
    "Channel",
    "Eb/N0",
    "Frames",
    "Lost",
    "Lost 1 dB higher",
    "Min-star, dB",
    "Min-sum, dB",
    "To plain, dB",
    "Min-star's speed",
    "Auto's speed",
)
LEGEND = """\
Lost frames are those of sum-product / min-star / min-sum / auto. A gap in dB is to sum-product, or from
min-sum to the best plain min-sum in floats, where 1 frame in 100 is lost, or 8 frames if that is more.
Speeds are over sum-product's, at the two noise levels."""


@dataclass(frozen=True)
class Row:
    cells: tuple[str, ...]
    gaps: dict
    """In dB, by decoder; "plain" is min-sum's to the best plain min-sum, if that was run."""
    speeds: dict
    """Each decoder's ratios at the two noise levels."""
    faults: list
    """The promises about error rates that are broken beyond chance."""


def measure(name, channel, folder, bits, *, least_frames=48, plain=True):
    """Decode about this many bits of one code on one channel."""
    code, db = code_for(name, channel, folder), POINTS[name][channel]
    count = max(int(bits) // code.n, least_frames)
    both = Comparison(Trial.draw(code, channel, count), db)
    losses, ratios = [], {decoder: [] for decoder in SPEEDS}
    for level in db, db + 1:
        losses.append(" / ".join(str(both.lost(decoder, level).sum()) for decoder in (REFERENCE, *MARGINS)))
        for decoder in SPEEDS:
            ratios[decoder].append(both.speed_ratio(decoder, level))
    gaps = {decoder: both.gap(decoder, REFERENCE) for decoder in ("min-star", "min-sum")}
    faults = faults_of(both)
    if plain:
        best = both.best_plain()
        gaps["plain"] = both.gap("min-sum", best)
        if both.exceeds("min-sum", best, PLAIN_MARGIN):
            faults.append(f"min-sum is more than {PLAIN_MARGIN} dB behind plain min-sum {best}")
    cells = (
        *(name, channel, f"{db:.2f}", str(count), *losses),
        *(f"{gaps[key]:z.2f}" if key in gaps else "" for key in ("min-star", "min-sum", "plain")),
        *("{:.1f}, {:.1f}".format(*pair) for pair in ratios.values()),
    )
    return Row(cells, gaps, ratios, faults)


def faults_of(both):
    """A floor is a loss 1 dB higher that the decoder's margin does not explain."""
    faults, db = [], both.ebn0_db
    for decoder, margin in MARGINS.items():
        if margin and both.exceeds(decoder, REFERENCE, margin):
            faults.append(f"{decoder} is more than {margin} dB behind sum-product")
        if not margin and both.is_behind(decoder, REFERENCE, 0, db):
            faults.append(f"{decoder} loses more frames than sum-product")
        higher = both.lost(decoder, db + 1)
        if all(loses_more(higher, both.lost(REFERENCE, db + 1 - less)) for less in (0, margin)):
            faults.append(f"{decoder} has a floor above sum-product's")
    return faults


def line(cells):
    return f"| {' | '.join(cells)} |"


def head():
    return f"{line(HEADS)}\n{'|---' * len(HEADS)}|"
