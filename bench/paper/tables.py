"""The paper's tables and its figure of error accumulation, with our figures beside its own."""

import numpy as np
from matplotlib.figure import Figure

from bench.paper.runs import SECTION, STREAM_LENGTH, Case, published
from bench.report import percent

WINDOW_METHODS = "sbcw", "abcw", "sbfw", "abfw", "sbrw", "abrw"


def digest(results):
    """The cases that the manual shows: all of EMD and the streams, and the ends of the other tables."""

    def shown(case):
        longest = 8400 if case.method in WINDOW_METHODS else STREAM_LENGTH
        return case.method == "exact" or case.n in (1200, longest, STREAM_LENGTH)

    return {case: runs for case, runs in results.items() if shown(case)}


def markdown(results):
    """`results` maps each case to its runs, frame by frame."""
    truncated = [case for case in results if case.cut == "truncated"]
    windowed = [case for case in truncated if case.method in WINDOW_METHODS]
    sections = {"EMD": [case for case in truncated if case.method == "exact"]}
    for method in WINDOW_METHODS:
        sections[method.upper()] = [c for c in windowed if c.method == method and c.n < STREAM_LENGTH]
    sections["Streams"] = [case for case in windowed if case.n == STREAM_LENGTH]
    sections["Streams of the terminated code"] = [case for case in results if case.cut == "terminated"]
    for rule in "AB":
        sections[f"Gallager {rule}"] = [c for c in truncated if c.method == f"gallager-{rule.lower()}"]
    lines, theirs = [], published()
    for title, group in sections.items():
        group = sorted(group, key=lambda case: (case.method, case.p, case.window or 0, case.n))
        lines += [
            f"### {title}",
            "",
            *_table([_row(case, results, theirs.get(case, {})) for case in group]),
            "",
        ]
    return "\n".join(lines)


def _row(case, results, theirs):
    runs = results[case]

    def mean(key):
        return float(np.mean([run[key] for run in runs]))

    def beside(ours, key):
        return f"{ours} ({theirs[key]})" if theirs.get(key) else ours

    bounds = results.get(Case("exact", case.n, case.p, None, case.cut), [])
    gaps = [1 - bound["lower_bound"] / max(run["z"], 1) for run, bound in zip(runs, bounds, strict=False)]
    solved = f"{sum(run['solved'] for run in runs)}/{len(runs)}"
    return {
        "Method": case.method if case.n == STREAM_LENGTH and case.method in WINDOW_METHODS else "",
        "p": str(case.p),
        "Window": str(case.window or ""),
        "n": str(case.n),
        "z": beside(f"{mean('z'):.1f}", "z"),
        "Seconds": beside(f"{mean('seconds'):.2g}", "seconds"),
        "Gap %": beside(f"{100 * np.mean(gaps):.2f}", "gap") if gaps else "",
        "Optimal" if case.method == "exact" else "Codewords": beside(solved, "solved"),
        "Windows proven %": "" if runs[0]["proven"] is None else percent(100 * mean("proven")),
        "BER %": beside(f"{100 * mean('errors') / SECTION:.3f}", "ber"),
    }


def _table(rows):
    heads = [head for head in (rows[0] if rows else ()) if any(row[head] for row in rows)]
    lines = [heads, ["---"] * len(heads), *([row[head] for head in heads] for row in rows)]
    return [f"| {' | '.join(line)} |" for line in lines]


def plot_accumulation(results, path):
    """The paper's Figure 14."""
    figure = Figure((9, 3.4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, cut in zip(panels, ("truncated", "terminated"), strict=True):
        for window, style in ((151, "-"), (226, "--")):
            if runs := results.get(Case("abfw", STREAM_LENGTH, 0.05, window, cut)):
                errors = np.mean([run["errors"] for run in runs], axis=0)
                axes.plot(SECTION * (np.arange(len(errors)) + 0.5), errors, style, label=f"window {window}")
                axes.legend(frameon=False)
        axes.set(title=f"ABFW, {cut} code, p = 0.05", xlabel="Position in the frame (bits)")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel(f"Mean errors in {SECTION} bits")
    figure.savefig(path, dpi=100)
