"""The command that describes a code."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import scipy.sparse as sp
from typer import Option

from fastdecode.cli import options, terminal
from fastdecode.codes.band import band_height, band_of, default_window
from fastdecode.codes.code import Code

_SKETCH = 16, 64
_SHADES = " .:+#"
_MOST_RUNS = 6


@options.takes_code
def info(
    code: options.AnyCode,
    picture: Annotated[Path | None, Option(help="Draw H in this .png, .pdf or .svg file.")] = None,
    json: options.Json = False,
) -> None:
    """Describe a code: size, rank, degrees, band, unprotected bits and a picture of H."""
    shown = code if isinstance(code, Code) else code.terminated((code.memory + 5) * code.columns)
    if picture:
        from fastdecode.simulation.plots import plot_matrix

        plot_matrix(shown.H, picture)
    facts = size_of(code) | _structure(code)
    if json:
        return terminal.print_json(facts)
    terminal.print_fields(_in_words(facts))
    print(f"\nH{'' if shown is code else f', terminated at {shown.n} bits'}:\n{_sketch(shown.H)}")


def size_of(code: options.AnyCode) -> dict[str, Any]:
    """Of one period, if the code is endless."""
    finite = isinstance(code, Code)
    chain = code.chain if isinstance(code, Code) else code
    rows, columns = code.H.shape if isinstance(code, Code) else (code.rows, code.columns)
    return {
        "endless": not finite,
        "n": columns,
        "checks": rows,
        "boundary": getattr(code, "boundary", None),
        "period": chain and {"bits": chain.columns, "checks": chain.rows, "memory": chain.memory},
    }


def _structure(code: options.AnyCode) -> dict[str, Any]:
    if isinstance(code, Code):
        by_row, by_column, punctured = code.H, code.H, code.punctured.tolist()
    else:
        by_row, by_column, punctured = sp.hstack(code.components[::-1]), sp.vstack(code.components), []
    by_row, degrees, band = by_row.tocsr().sorted_indices(), np.diff(by_column.tocsc().indptr), band_of(code)
    used = np.flatnonzero(np.diff(by_row.indptr))
    spans = by_row.indices[by_row.indptr[used + 1] - 1] - by_row.indices[by_row.indptr[used]] + 1
    return {
        "rank": len(degrees) - code.k,
        "k": code.k,
        "rate": code.rate,
        "ones": by_row.nnz,
        "bit_degrees": _histogram(degrees),
        "check_degrees": _histogram(np.diff(by_row.indptr)),
        "band": {"bits": int(spans.max(initial=0)), "checks": band_height(band)},
        "default_window": min(default_window(band), band.height),
        "unprotected": np.flatnonzero(degrees == 0).tolist(),
        "punctured": punctured,
    }


def _histogram(degrees: Any) -> dict[int, int]:
    values, counts = np.unique(degrees, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))


def _in_words(facts: dict[str, Any]) -> dict[str, object]:
    each, period, band = " a period" * facts["endless"], facts["period"], facts["band"]
    fields = {
        "Kind": "endless" if facts["endless"] else facts["boundary"] or "block code",
        "Period": period and f"{period['bits']} bits, {period['checks']} checks, memory {period['memory']}",
        "Size": f"{facts['n']} bits, {facts['checks']} checks, {facts['ones']} ones{each}",
        "Rank": f"{facts['rank']}{each}",
        "Message bits": f"{facts['k']}{each}",
        "Rate": f"{facts['rate']:.6g}",
        "Bit degrees": _degrees(facts["bit_degrees"]),
        "Check degrees": _degrees(facts["check_degrees"]),
        "Band": f"{band['bits']} bits wide, {band['checks']} checks high",
        "Default window": f"{facts['default_window']} checks",
        "Unprotected bits": _positions(facts["unprotected"]),
        "Punctured bits": _positions(facts["punctured"]),
    }
    return {name: value for name, value in fields.items() if value}


def _degrees(histogram: dict[int, int]) -> str:
    return ", ".join(f"{degree} (x{count})" for degree, count in histogram.items())


def _positions(positions: list[int]) -> str:
    """Such as `5 (0-3, 9)`."""
    if not positions:
        return "none"
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_RUNS]]
    return f"{len(positions)} ({', '.join(texts)}{', ...' * (len(runs) > _MOST_RUNS)})"


def _sketch(H: Any) -> str:
    """The density of ones, in characters."""
    height, width = np.minimum(H.shape, _SKETCH)
    entries, density = H.tocoo(), np.zeros((height, width))
    rows, columns = entries.row.astype(np.int64), entries.col.astype(np.int64)
    np.add.at(density, (rows * height // H.shape[0], columns * width // H.shape[1]), 1)
    levels = np.ceil(density / max(density.max(), 1) * (len(_SHADES) - 1)).astype(int)
    edge = f"+{'-' * width}+"
    return "\n".join([edge, *(f"|{''.join(_SHADES[level] for level in row)}|" for row in levels), edge])
