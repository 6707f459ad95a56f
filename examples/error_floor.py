"""Why a curve has a floor: its failed frames, sorted into light codewords and absorbing sets."""

import argparse
from collections import Counter

import matplotlib.pyplot as plt
import numpy as np

import fastdecode as fd

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--ebn0", type=float, nargs="+", default=[2, 2.5, 3, 3.5, 4], help="Eb/N0 in dB")
parser.add_argument("--frames", type=int, default=1_000_000, help="the most frames a point")
parser.add_argument("--seed", type=int, default=19, help="it picks the code's shifts")
parser.add_argument("--output", default="error_floor.png")
arguments = parser.parse_args()

# A (3,6)-regular block code with no cycle of length 4.
chain = fd.ConvolutionalCode.from_protograph([[[1] * 6] * 3], 64, arguments.seed, circulant=True, girth=6)
code = chain.terminated(384)
lightest = fd.distance(code)
print(f"The distance is from {lightest.lower} to {lightest.upper}; words of that weight: {lightest.count}")

absorbing = fd.absorbing_sets(code, size=8, unsatisfied=3)
print("Absorbing sets:", ", ".join(f"{len(sets)} of {kind}" for kind, sets in absorbing.items()))
kind_of = {tuple(bits): kind for kind, sets in absorbing.items() for bits in sets.tolist()}


def cause(wrong: np.ndarray) -> str:
    """What the wrong bits of one frame are."""
    if not code.syndrome(wrong).any():
        return f"codeword of weight {wrong.sum()}"
    kind = kind_of.get(tuple(np.flatnonzero(wrong).tolist()))
    return f"absorbing set {kind}" if kind else "other"


decoder, stronger = fd.SumProductDecoder(code), fd.AutoDecoder(code)
channels = [fd.AWGN(ebn0, code.rate) for ebn0 in arguments.ebn0]
points = fd.simulate(code, decoder, channels, max_frames=arguments.frames)

causes = []
for point in points:
    sent, llr = fd.draw_frames(code, point.channel, point.failed_frames, point.seed)
    causes.append(Counter(map(cause, decoder(llr) ^ sent)))
    print(f"\n{point.channel.ebn0_db} dB: {point.frame_errors} errors in {point.frames} frames")
    for name, count in causes[-1].most_common():
        print(f"{count:5} {name}")
    print(f"{(stronger(llr) == sent).all(axis=1).sum():5} of them are decoded by auto")

plt.semilogy(arguments.ebn0, [point.fer or np.nan for point in points], "ko-", label="all failures")
for family in "codeword", "absorbing set", "other":
    errors = [sum(count for name, count in found.items() if name.startswith(family)) for found in causes]
    rates = [count / point.frames or np.nan for count, point in zip(errors, points, strict=True)]
    plt.semilogy(arguments.ebn0, rates, ".--", label=family)
plt.xlabel("$E_b/N_0$ (dB)")
plt.ylabel("Frame error rate")
plt.legend()
plt.savefig(arguments.output)
