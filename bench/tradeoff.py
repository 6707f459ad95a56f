"""The README's picture of error rate against speed: `python -m bench.tradeoff`. It resumes if stopped."""

from pathlib import Path

from matplotlib.figure import Figure

import fastdecode as fd

LENGTH, CHANNEL = 1200, fd.BSC(0.08)
ITERATIVE = "gallager-a", "gallager-b", "min-sum", "sum-product", "auto"
WINDOWS = "abfw", "abcw", "abrw", "sbfw", "sbcw", "sbrw"


def measure(store):
    code = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0).terminated(LENGTH)
    proving = {name: fd.make_decoder(name, code, effort=0.1) for name in WINDOWS}
    proving["exact"] = fd.ExactDecoder(code, effort=0.02)
    points = fd.simulate(code, list(ITERATIVE), CHANNEL, min_errors=None, max_frames=2000, store=store)
    return points + fd.simulate(code, proving, CHANNEL, min_errors=None, max_frames=100, store=store)


def draw(points, path):
    figure = Figure((7.5, 3.9), layout="constrained")
    axes = figure.subplots()
    for index, point in enumerate(points):
        low, high = point.fer_interval
        bars = [[point.fer - low], [high - point.fer]]
        style = {"marker": "o" if point.decoder in ITERATIVE else "s", "color": f"C{index % 10}"}
        style |= {"markerfacecolor": "white"} if index >= 10 else {}
        axes.errorbar(
            point.mbit_per_s, point.fer, bars, linestyle="", capsize=2, label=point.decoder, **style
        )
    axes.set(xscale="log", yscale="log", xlabel="Code Mbit/s, one thread", ylabel="Frame error rate")
    axes.set_title(f"The paper's code, terminated, n = {LENGTH}, p = {CHANNEL.p}; 95% intervals", fontsize=10)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    folder = Path("results")
    folder.mkdir(exist_ok=True)
    draw(measure(folder / "tradeoff.jsonl"), folder / "tradeoff.png")
