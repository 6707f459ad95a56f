"""The command that describes a code."""

import re
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import scipy.sparse as sp
from typer import BadParameter, Option

import fastdecode as fd
from fastdecode.budget import check_effort
from fastdecode.cli import options, terminal
from fastdecode.codes.band import band_height, band_of, default_window
from fastdecode.codes.code import Code
from fastdecode.codes.cuts import find_cut
from fastdecode.codes.cycles import shortest_cycles
from fastdecode.codes.equal_columns import equal_columns

_SKETCH = 16, 64
_SHADES = " .:+#"
_MOST_RUNS, _MOST_ONES = 6, 40
_LABEL_WIDTH = 18
_HEAVY_ROW, _DENSE = 32, 0.1
_GENERATOR = "this looks like a generator matrix; if it is one, give the parity-check matrix instead"
_CUT = (
    "{boundary}, with {bits} bits and {checks} checks a period, memory {memory}; "
    "`fastdecode make-code chain.json --from-cut FILE` recovers the chain"
)


@options.takes_code
def info(
    code: options.AnyCode,
    picture: Annotated[Path | None, Option(help="Draw H in this .png, .pdf or .svg file.")] = None,
    distance: Annotated[
        bool, Option("--distance", help="Find the minimum or free distance, or bounds on it.")
    ] = False,
    absorbing_sets: Annotated[
        str | None,
        Option(metavar="A,B", help="Count the absorbing sets of up to A bits and B unsatisfied checks."),
    ] = None,
    effort: Annotated[float, Option(help="The factor on the work that those two searches may do.")] = 1,
    json: options.Json = False,
) -> None:
    """Describe a code: size, degrees, band, circulants, girth, rank, flaws and a picture of H."""
    largest, effort = None if absorbing_sets is None else _pair(absorbing_sets), check_effort(effort)
    shown = code if isinstance(code, Code) else code.terminated((code.memory + 5) * code.columns)
    if picture:
        from fastdecode.simulation.plots import plot_matrix

        plot_matrix(shown.H, picture)
    facts = size_of(code) | _structure(code)
    if json:
        facts |= _girth(code) | _rank(code) | ({"distance": _distance(code, effort)} if distance else {})
        return terminal.print_json(
            facts | ({"absorbing_sets": _sets(code, largest, effort)} if largest else {})
        )
    print(f"H{'' if shown is code else f', terminated at {shown.n} bits'}:\n{_sketch(shown.H)}\n")
    each = " a period" * facts["endless"]
    _print(_in_words(facts, each))
    # The rest can take a while on a large code, so each part is shown as soon as it is known.
    _print({"Girth": _girth_in_words(_girth(code), each)})
    rank = _rank(code)
    _print(
        {"Rank": f"{rank['rank']}{each}", "Message bits": f"{rank['k']}{each}", "Rate": f"{rank['rate']:.6g}"}
    )
    if distance:
        _print(_distance_in_words(_distance(code, effort), each))
    if largest:
        counts = (f"{kind['count']} of ({kind['a']},{kind['b']})" for kind in _sets(code, largest, effort))
        listed = ", ".join(counts)
        _print({"Absorbing sets": listed + each if listed else "none up to ({},{})".format(*largest)})


def _pair(text: str) -> tuple[int, int]:
    if not (pair := re.fullmatch(r"\s*\(?\s*0*([1-9]\d*)\s*,\s*0*([1-9]\d*)\s*\)?\s*", text)):
        rule = "must be two integers of at least 1, such as 8,2"
        raise BadParameter(f"{rule}, got {text!r}", param_hint="--absorbing-sets")
    return int(pair[1]), int(pair[2])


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
        by_row, by_column, shortened, period = code.H, code.H, code.shortened.tolist(), None
    else:
        by_row, by_column, shortened, period = (
            sp.hstack(code.components[::-1]),
            code._by_column,
            [],
            code.rows,
        )
    by_row, degrees, band = by_row.tocsr().sorted_indices(), np.diff(by_column.tocsc().indptr), band_of(code)
    used = np.flatnonzero(np.diff(by_row.indptr))
    spans = by_row.indices[by_row.indptr[used + 1] - 1] - by_row.indices[by_row.indptr[used]] + 1
    return {
        "ones": by_row.nnz,
        "bit_degrees": _histogram(degrees),
        "check_degrees": _histogram(np.diff(by_row.indptr)),
        "band": {"bits": int(spans.max(initial=0)), "checks": band_height(band)},
        "default_window": min(default_window(band), band.height),
        "unprotected": np.flatnonzero(degrees == 0).tolist(),
        "equal_columns": equal_columns(by_column, period).tolist(),
        "punctured": code.punctured.tolist(),
        "shortened": shortened,
        "circulants": _circulants(code),
        "cut_of": _cut_of(code),
        "looks_like_generator": isinstance(code, Code) and _looks_like_generator(code.H, degrees),
    }


def _circulants(code: options.AnyCode) -> dict[str, Any] | None:
    if (found := code._circulants) is None:
        return None
    interleaved = found.row_order is not None or found.column_order is not None
    return {
        "size": found.size,
        "count": len(found.shifts),
        "interleaved": interleaved,
        "missing": len(found.missing),
    }


def _cut_of(code: options.AnyCode) -> dict[str, Any] | None:
    """The chain behind a bare matrix."""
    if not isinstance(code, Code) or code.chain or not (cut := find_cut(code.H, code.punctured)):
        return None
    return {"bits": cut.columns, "checks": cut.rows, "memory": cut.memory, "boundary": cut.boundary}


def _looks_like_generator(H: Any, degrees: Any) -> bool:
    """Far denser than an LDPC matrix; or of the form [I P], where a parity-check matrix would be [P I]."""
    rows, columns = H.shape
    if H.nnz >= rows * max(_HEAVY_ROW, _DENSE * columns):
        return True
    systematic = 1 < rows < columns and (degrees[:rows] == 1).all() and H.diagonal().all()
    return bool(systematic and H.nnz - rows >= 2 * _DENSE * rows * (columns - rows))


def _girth(code: options.AnyCode) -> dict[str, Any]:
    length, number = shortest_cycles(code)
    return {
        "girth": length if number else None,
        "girth_at_least": None if number == 0 else length,
        "shortest_cycles": number,
    }


def _rank(code: options.AnyCode) -> dict[str, Any]:
    """That of the columns that are not shortened."""
    return {"rank": len(code._sent) + len(code.punctured) - code.k, "k": code.k, "rate": code.rate}


def _distance(code: options.AnyCode, effort: float) -> dict[str, Any]:
    """The word is given by its ones. JSON has no infinity, so a code with no word has null for its bounds."""
    found = fd.distance(code, effort)
    if found.word is None:
        return {"lower": None, "upper": None, "count": 0, "word": None}
    ones = np.flatnonzero(found.word).tolist()
    return {"lower": found.lower, "upper": found.upper, "count": found.count, "word": ones}


def _sets(code: options.AnyCode, largest: tuple[int, int], effort: float) -> list[dict[str, int]]:
    found = fd.absorbing_sets(code, *largest, effort=effort)
    return [{"a": a, "b": b, "count": len(sets)} for (a, b), sets in found.items()]


def _histogram(degrees: Any) -> dict[int, int]:
    values, counts = np.unique(degrees, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))


def _print(fields: dict[str, str]) -> None:
    for name, value in fields.items():
        print(f"{name:{_LABEL_WIDTH}}{value}", flush=True)


def _in_words(facts: dict[str, Any], each: str) -> dict[str, str]:
    period, band, pairs = facts["period"], facts["band"], facts["equal_columns"]
    fields = {
        "Kind": "endless" if facts["endless"] else facts["boundary"] or "block code",
        "Period": period and f"{period['bits']} bits, {period['checks']} checks, memory {period['memory']}",
        "Size": f"{facts['n']} bits, {facts['checks']} checks, {facts['ones']} ones{each}",
        "Bit degrees": _degrees(facts["bit_degrees"]),
        "Check degrees": _degrees(facts["check_degrees"]),
        "Band": f"{band['bits']} bits wide, {band['checks']} checks high",
        "Default window": f"{facts['default_window']} checks",
        "Unprotected bits": _positions(facts["unprotected"]),
        "Equal columns": pairs
        and f"{pairs[0][0]} and {pairs[0][1]}{_more(pairs)}: the distance is at most 2",
        "Punctured bits": _positions(facts["punctured"]),
        "Shortened bits": facts["shortened"] and _positions(facts["shortened"]),
        "Circulants": _circulants_in_words(facts["circulants"], each),
        "Cut of a chain": facts["cut_of"] and _CUT.format(**facts["cut_of"]),
        "Remark": facts["looks_like_generator"] and _GENERATOR,
    }
    return {name: value for name, value in fields.items() if value}


def _more(pairs: list[Any]) -> str:
    return f", one of {len(pairs)} such pairs" if len(pairs) > 1 else ""


def _circulants_in_words(found: dict[str, Any] | None, each: str) -> str:
    if found is None:
        return "none found"
    notes = ", interleaved" * found["interleaved"] + f", lacking {found['missing']} of their ones" * bool(
        found["missing"]
    )
    return f"{found['count']} of size {found['size']}{each}{notes}"


def _girth_in_words(facts: dict[str, Any], each: str) -> str:
    if number := facts["shortest_cycles"]:
        return f"{facts['girth']}, with {number} cycle{'s' * (number > 1)} of that length{each}"
    return "infinite: there is no cycle" if number == 0 else f"at least {facts['girth_at_least']}"


def _distance_in_words(found: dict[str, Any], each: str) -> dict[str, str]:
    name, lower, upper, count = (
        "Free distance" if each else "Distance",
        *map(found.get, ("lower", "upper", "count")),
    )
    if upper is None:
        return {name: "infinite: there is no nonzero codeword"}
    if count:
        text = f"{upper}, with {count} word{'s' * (count > 1)} of that weight{each}"
    else:
        text = f"{upper}" if lower == upper else f"from {lower} to {upper}; more --effort may narrow that"
    ones = found["word"]
    shown = ", ".join(map(str, ones[:_MOST_ONES])) + ", ..." * (len(ones) > _MOST_ONES)
    return {name: text, "Lightest word": f"ones at {shown}"}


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
