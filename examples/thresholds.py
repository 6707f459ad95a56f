"""From a protograph to its thresholds, its decoding wave, and a simulated curve beside them."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt

import fastdecode as fd

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--positions", type=int, default=24, help="the length of the chain")
parser.add_argument("--windows", type=int, nargs="+", default=[5, 6, 7, 8, 10, 12], help="in positions")
parser.add_argument("--lift", type=int, default=1000, help="the bits for each column of the protograph")
parser.add_argument("--frames", type=int, default=100, help="the most frames a point")
parser.add_argument("--output", type=Path, default="thresholds.png")
arguments = parser.parse_args()

# Each position has two bits. A bit is in three checks: at its own position and the next two.
chain = fd.Ensemble.from_protograph([[[1, 1]]] * 3, arguments.positions)
threshold, shannon = chain.threshold(fd.AWGN), chain.shannon_limit(fd.AWGN)
print(f"{chain}: threshold {threshold.ebn0_db:.2f} dB, Shannon's limit {shannon.ebn0_db:.2f} dB")
figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.8), layout="constrained")

# A narrow window needs a better channel to bring the bits that leave it to the target.
for target in (1e-6, 1e-12):
    needed = [chain.threshold(fd.AWGN, window, target).ebn0_db for window in arguments.windows]
    left.plot(arguments.windows, needed, "o-", label=f"target {target:g}")
left.axhline(threshold.ebn0_db, color="0.2", linestyle="--", label="whole frame")
left.set(xlabel="Window (positions)", ylabel="Threshold, $E_b/N_0$ (dB)")
left.legend()

# Just above the threshold, the ends decode first and two waves travel inwards.
channel = fd.AWGN(threshold.ebn0_db + 0.1, chain.rate)
image = right.imshow(chain.evolve(channel, 160), aspect="auto", origin="lower", interpolation="nearest")
right.set(xlabel="Position", ylabel="Iteration", title=f"The decoding wave at {channel.ebn0_db:.2f} dB")
figure.colorbar(image, label="Bit error probability")
figure.savefig(arguments.output, dpi=150)

# A finite code falls short of the threshold, by less as the lift grows. The waves need many iterations.
code = chain.sample(arguments.lift, seed=1, girth=6)
channels = [fd.AWGN(threshold.ebn0_db + gap, chain.rate) for gap in (-0.1, 0, 0.1, 0.2, 0.3)]
decoder = fd.SumProductDecoder(code, iterations=500)
points = fd.simulate(code, decoder, channels, min_errors=10, max_frames=arguments.frames)
curves = arguments.output.with_stem(f"{arguments.output.stem}_curves")
fd.plot_curves(points, curves, limits={"threshold": threshold, "Shannon's limit": shannon})
print(f"The plots are in {arguments.output} and {curves}")
