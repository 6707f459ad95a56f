"""The README's picture of errors and speed against delay: `python -m bench.delay`. It resumes if stopped."""

from pathlib import Path

from matplotlib.figure import Figure

import fastdecode as fd

CHAIN = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
LENGTH, CHANNEL, ERRORS = 12000, fd.BSC(0.05), 30
PASSING = [{"window": window, "step": 30} for window in (180, 210, 240, 300)]
"""A step is one block row. Smaller ones are slower for as many errors, and a period loses more frames."""
CURVES = {
    "auto, delay=": ("auto", [{"delay": delay} for delay in (400, 430, 470, 500, 550, 650)], 4096),
    "ABFW": ("abfw", [{"window": window, "step_back": 0} for window in (200, 213, 226)], 400),
    "sum-product, window=": (
        "sum-product",
        [options | {"crossover": CHANNEL.p} for options in PASSING],
        2048,
    ),
    "min-sum, window=": ("min-sum", PASSING, 4096),
}
"""Each curve's decoder, the options of its points, and the most frames for a point."""


def measure(store):
    """For each curve, its points with their delays, which are those of a stream with the same options."""
    code, curves = CHAIN.terminated(LENGTH), {}
    for label, (name, settings, frames) in CURVES.items():
        for options in settings:
            decoder = {name: fd.make_decoder(name, code, **options)}
            (point,) = fd.simulate(
                code, decoder, CHANNEL, min_errors=ERRORS, max_frames=frames, workers=1, store=store
            )
            delay = fd.Stream(CHAIN, name, **options).delay
            curves.setdefault(label, []).append((delay, point))
            lost = f"{point.frame_errors} of {point.frames} frames lost, BER {point.ber:.1e}"
            print(f"{name}, delay {delay} bits: {lost}, {point.mbit_per_s:.3g} Mbit/s", flush=True)
    return curves


def draw(curves, path):
    figure = Figure((11, 3.9), layout="constrained")
    frames, bits, speeds = panels = figure.subplots(1, 3, sharex=True)
    for index, (label, curve) in enumerate(curves.items()):
        (delays, points), style = zip(*curve, strict=True), {"color": f"C{index}", "ms": 4}
        frames.plot(delays, [point.fer or float("nan") for point in points], "o-", label=label, **style)
        bits.plot(delays, [point.ber or float("nan") for point in points], "o-", **style)
        speeds.plot(delays, [point.mbit_per_s for point in points], "o-", **style)
        for delay, point in curve:
            low, high = point.fer_interval
            if point.frame_errors:
                frames.vlines(delay, low, high, color=style["color"], alpha=0.35)
            else:
                frames.plot(delay, high, "v", color=style["color"], fillstyle="none")
    if not all(point.frame_errors for curve in curves.values() for _, point in curve):
        frames.plot([], [], "vk", fillstyle="none", label="no errors: upper limit")
    figure.legend(fontsize=9, loc="outside lower center", ncols=5, frameon=False)
    labels = "Frame error rate, with 95% intervals", "Bit error rate", "Code Mbit/s, one thread"
    for axes, label in zip(panels, labels, strict=True):
        axes.set(yscale="log", xlabel="Delay in bits", ylabel=label)
        axes.grid(alpha=0.3)
    figure.suptitle(f"The paper's (5,10) code, n = {LENGTH}, BSC with p = {CHANNEL.p}", size=11)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    folder = Path("results")
    folder.mkdir(exist_ok=True)
    draw(measure(folder / "delay.jsonl"), folder / "delay.png")
