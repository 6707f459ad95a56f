"""Pictures of error rates and of matrices. They leave pyplot's state alone and need no display."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fastdecode.channels import AWGN, BEC, BSC, QAM
from fastdecode.docstrings import sharing
from fastdecode.files import FilePath, as_path, atomic_write
from fastdecode.simulation.curves import (
    CROSSOVER,
    EBN0,
    ERASURE,
    Placed,
    _place,
    channel_text,
    curves_of,
    labels_of,
)
from fastdecode.simulation.export import printable
from fastdecode.simulation.point import Point, counted_points

Limit: TypeAlias = AWGN | BEC | BSC | QAM

_PATH = "path: A file to save the figure in, in the format of its extension; by default none."
_AXIS_LABELS = {
    CROSSOVER: "Crossover probability $p$",
    ERASURE: "Erasure probability $p$",
    EBN0: "$E_b/N_0$ (dB)",
}
_UPPER_END: dict[str, Any] = {"color": "0.3", "marker": r"$\downarrow$", "markersize": 9, "linestyle": ""}
_RING: dict[str, Any] = {
    "color": "0.2",
    "marker": "o",
    "markersize": 11,
    "fillstyle": "none",
    "linestyle": "",
}
_DASHES = "--", ":", "-.", (0, (8, 2, 1, 2, 1, 2)), (0, (10, 4))
_MARKERS = "osD^PX*<>"
_MOST_PIXELS = 600


@sharing(path=_PATH)
def plot_curves(
    points: Iterable[Point],
    path: FilePath | None = None,
    *,
    x: str | None = None,
    limits: Iterable[Limit] | Mapping[str, Limit] = (),
) -> Figure:
    """Draw BER and FER on log axes with their 95% intervals, in a row of the two for each kind of x axis.

    A point with no errors is drawn as an arrow down from its upper limit, and one with unfinished frames
    is ringed.

    Args:
        points: What `simulate` or `load_points` returned.
        $path
        x: The attribute of a user's channel to plot against; by default the one that varies most.
        limits: Channels to mark with vertical lines, such as an `Ensemble`'s threshold and Shannon's
            limit: a list, or a dict by label. By default there are none.

    Returns:
        The Matplotlib figure.

    Raises:
        ValueError: If no point has the x axis of one of the limits.

    Example:
        >>> ensemble = fd.Ensemble.from_degrees(3, 6)
        >>> code = ensemble.sample(120)
        >>> points = fd.simulate(code, fd.MinSumDecoder(code), [fd.BSC(0.04), fd.BSC(0.08)], max_frames=50)
        >>> figure = fd.plot_curves(points, limits={"Shannon's limit": ensemble.shannon_limit(fd.BSC)})
        >>> [axes.get_ylabel() for axes in figure.axes]
        ['Bit error rate', 'Frame error rate']
    """
    curves = curves_of(points, x)
    everywhere = list(itertools.chain(*curves.values()))
    kinds = list(dict.fromkeys(placed.axis for placed in everywhere))
    lines = _limit_lines(limits, kinds)
    figure = Figure((9.5, 0.5 + 3.8 * len(kinds)), layout="constrained")
    styles = dict(zip(curves, _styles(), strict=False))
    for row, kind in zip(figure.subplots(len(kinds), 2, squeeze=False), kinds, strict=True):
        shown = {label: [p for p in curve if p.axis == kind] for label, curve in curves.items()}
        for axes, rate, name in zip(row, ("ber", "fer"), ("Bit", "Frame"), strict=True):
            axes.set(xlabel=_AXIS_LABELS.get(kind, _literal(kind)), ylabel=f"{name} error rate", yscale="log")
            for index, (label, curve) in enumerate(shown.items()):
                _draw_rates(axes, curve, rate, styles[label], arrow=0.3 + 0.4 * (1 - index / len(shown)))
            for _, axis, level, style in lines:
                if axis == kind:
                    axes.axvline(level, **style)
            _frame(axes, [placed.point for placed in everywhere if placed.axis == kind], rate)
    entries = [(Line2D([], [], **style), label) for label, style in styles.items()]
    entries += [(Line2D([], [], **style), label) for label, _, _, style in lines]
    if any(not placed.point.frame_errors for placed in everywhere):
        entries.append((Line2D([], [], **_UPPER_END), "no errors: 95% interval's upper end"))
    if any(placed.point.unfinished for placed in everywhere):
        entries.append((Line2D([], [], **_RING), "frames cut off by the limit of iterations"))
    _legend(figure, entries)
    return _saved(figure, path)


@sharing(path=_PATH)
def plot_positions(points: Iterable[Point], path: FilePath | None = None) -> Figure:
    """Draw the mean number of wrong bits in each section of the frame, for each point that has any.

    It shows a window decoder's errors accumulate, and the weak end of a truncated code.

    Args:
        points: What `simulate` or `load_points` returned.
        $path

    Returns:
        The Matplotlib figure.

    Example:
        >>> code = fd.ConvolutionalCode.random(3, 6, rows=48).truncated(960)
        >>> points = fd.simulate(code, fd.MinSumDecoder(code), fd.BSC(0.05), max_frames=50)
        >>> fd.plot_positions(points).axes[0].get_xlabel()
        'Position in the frame (bits)'
    """
    listed = counted_points(points)
    labelled = list(zip(labels_of(listed), listed, strict=True))
    labelled = [(label, point) for label, point in labelled if point.bit_errors] or labelled
    figure = Figure((9.5, 4.3), layout="constrained")
    axes = figure.subplots()
    section = labelled[0][1].section_bits
    for (label, point), style in zip(labelled, _styles(), strict=False):
        edges = np.minimum(np.arange(len(point.position_errors) + 1) * point.section_bits, point.n)
        mean = np.array(point.position_errors) / point.frames * section / np.diff(edges)
        name = f"{label}, {channel_text(point._settings.channel)}"
        axes.plot((edges[:-1] + edges[1:]) / 2, mean, label=name, markevery=0.06, **style)
    axes.set(xlabel="Position in the frame (bits)", ylabel=f"Mean errors in a section of {section} bits")
    axes.set(xlim=(0, max(point.n for _, point in labelled)))
    axes.grid(alpha=0.3)
    _legend(figure, [(line, str(line.get_label())) for line in axes.get_lines()])
    return _saved(figure, path)


def plot_matrix(H: Any, path: FilePath | None = None) -> Figure:
    """The ones of a matrix; in a large one, each pixel is black if its block holds any."""
    height, width = H.shape
    block = -(-max(height, width) // _MOST_PIXELS)
    image = np.zeros((-(-height // block), -(-width // block)), np.uint8)
    entries = H.tocoo()
    image[entries.row // block, entries.col // block] = 1
    figure = Figure((8, 1 + 7 * float(np.clip(height / width, 0.15, 1))), layout="constrained")
    axes = figure.subplots()
    extent = (0, image.shape[1] * block, image.shape[0] * block, 0)
    aspect: Any = "equal" if 0.15 <= height / width <= 1 else "auto"
    axes.imshow(image, cmap="Greys", vmin=0, vmax=1, extent=extent, interpolation="nearest", aspect=aspect)
    axes.set(xlabel="Bit", ylabel="Check", xlim=(0, width), ylim=(height, 0))
    axes.locator_params(integer=True)
    axes.set_title(f"{height} checks, {width} bits, {entries.nnz} ones")
    return _saved(figure, path)


def picture_format(path: FilePath) -> str:
    """The format that the extension names."""
    extension = as_path("path", path).suffix[1:].lower()
    if extension not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"a picture's name must end in a type such as .png, .pdf or .svg, got {str(path)!r}")
    return extension


def _limit_lines(limits: Any, kinds: list[str]) -> list[tuple[str, str, float, dict[str, Any]]]:
    """The label, the x axis, the place on it and the style of each limit."""
    if not isinstance(limits, Iterable):
        raise TypeError(f"limits must be a list of channels, or a dict of them by label, got {limits!r}")
    named = limits.items() if isinstance(limits, Mapping) else ((None, channel) for channel in limits)
    lines = []
    for index, (label, channel) in enumerate(named):
        if not isinstance(channel, Limit):
            raise TypeError(f"limits must hold instances of AWGN, BEC, BSC or QAM, got {channel!r}")
        axis, level, _ = _place(channel, [], None)
        if axis not in kinds:
            raise ValueError(f"limits must lie on an x axis of the points, {kinds}, got {channel!r}")
        color, dashes = ("0.15", "0.55")[index // len(_DASHES) % 2], _DASHES[index % len(_DASHES)]
        label = channel_text(channel) if label is None else str(label)
        lines.append((label, axis, level, {"color": color, "linestyle": dashes, "linewidth": 1}))
    return lines


def _styles() -> Iterable[dict[str, Any]]:
    for index in itertools.count():
        marker, line = _MARKERS[index % len(_MARKERS)], ("-", "--", ":")[index // 10 % 3]
        yield {
            "color": f"C{index % 10}",
            "marker": marker,
            "linestyle": line,
            "markersize": 4,
            "linewidth": 1.2,
        }


def _draw_rates(axes: Any, curve: list[Placed], rate: str, style: dict[str, Any], arrow: float) -> None:
    """Upper limits often coincide, so each curve has its own length of `arrow`."""
    rows = [(x, getattr(point, rate), *getattr(point, f"{rate}_interval")) for point, _, x in curve]
    x, y, low, high = np.array(rows).reshape(-1, 4).T
    seen = y > 0
    bars = np.abs([y - low, high - y])[:, seen]
    if seen.any():
        axes.errorbar(x[seen], y[seen], bars, capsize=2.5, elinewidth=0.9, **style)
    if not seen.all():
        limit = style | {"marker": "_", "markersize": 8, "linestyle": ""}
        axes.errorbar(x[~seen], high[~seen], high[~seen] * arrow, uplims=True, capsize=2.5, **limit)
    ringed = np.array([bool(placed.point.unfinished) for placed in curve], bool)
    if ringed.any():
        axes.plot(x[ringed], np.where(seen, y, high)[ringed], **_RING)


def _frame(axes: Any, points: list[Point], rate: str) -> None:
    """Whole decades around the rates and limits; an interval that reaches towards zero may run off."""
    highs = np.array([getattr(point, f"{rate}_interval")[1] for point in points])
    lowest = min(getattr(point, rate) or high for point, high in zip(points, highs, strict=True))
    axes.set_ylim(10 ** np.floor(np.log10(lowest / 4)), 1.3 * 10 ** np.ceil(np.log10(highs.max())))
    axes.locator_params("x", nbins=6)
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)


def _legend(figure: Figure, entries: list[tuple[Line2D, str]]) -> None:
    """Below the axes, which keep their size however many rows it has."""
    handles, labels = zip(*entries, strict=True)
    columns = max(1, min(len(labels), 130 // (max(map(len, labels)) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.22 * (-(-len(labels) // columns) - 1))
    legend = figure.legend(
        handles, [""] * len(labels), loc="outside lower center", ncols=columns, frameon=False
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(_literal(label))  # set here, since a legend may skip labels that begin with "_"


def _literal(label: str) -> str:
    """Matplotlib would read what lies between two dollar signs as a formula."""
    return printable(label).replace("$", r"\$")


def _saved(figure: Figure, path: FilePath | None) -> Figure:
    if path is not None:
        extension = picture_format(path)
        with atomic_write(path) as file:
            figure.savefig(file, format=extension, dpi=150)
    return figure
