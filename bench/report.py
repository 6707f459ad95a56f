"""The report of a benchmark run: Markdown to read, and JSON beside it."""

import contextlib
import datetime
import json
import math
import os
import platform
import re
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

VERSION = 2
KINDS = ("rows", "figures", "guards", "goals")
PACKAGES = ("fastdecode", "numba", "numpy", "scipy", "pyscipopt", "ldpc")


def write(entries, command, folder):
    """Write bench.md and bench.json into `folder`, and return the Markdown."""
    run = {"version": VERSION, "command": command, **_setting(), **entries}
    text = markdown(run)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "bench.json").write_text(json.dumps(run, indent=1) + "\n", encoding="utf-8")
    (folder / "bench.md").write_text(text, encoding="utf-8")
    return text


def markdown(run):
    """A section for each suite, then the guards and the goals."""
    packages = ", ".join(f"{name} {number}" for name, number in run["packages"].items())
    lines = ["# Benchmarks", "", f"`{run['command']}`, {run['date']}, {run['machine']}.", f"{packages}."]
    if run["rows"]:
        lines += ["", "Latency is for one call. Mbit/s counts sent bits. Memory is the peak that Python and"]
        lines += [
            "NumPy hold for one call, without SCIP's own. A ratio is speed over the peer's in this run."
        ]
    for suite in dict.fromkeys(entry["suite"] for entry in run["rows"] + run["figures"]):
        lines += ["", f"## {suite.capitalize()}"]
        lines += _table(_row(row) for row in run["rows"] if row["suite"] == suite)
        lines += _table(
            {"Figure": figure["name"], "Measured": _amount(figure["measured"], figure["unit"])}
            for figure in run["figures"]
            if figure["suite"] == suite
        )
    if guards := run["guards"]:
        lines += ["", f"## Guards: {sum(guard['met'] for guard in guards)} of {len(guards)} hold"]
        lines += ["", "A guard catches a regression, and fails the run."]
        lines += _limits(guards, "Limit", "holds", "BROKEN")
    if goals := run["goals"]:
        lines += ["", f"## Goals: {sum(goal['met'] for goal in goals)} of {len(goals)} met"]
        lines += ["", "A goal is a target as it was set, and fails nothing. Goals that are ratios to C++"]
        lines += ["libraries or to earlier releases need those programs, and are not judged here."]
        lines += _limits(goals, "Goal", "met", "MISSED")
    for outcome in "failed", "skipped":
        if run[outcome]:
            lines += ["", f"## {outcome.capitalize()} tests", "", *(f"- `{name}`" for name in run[outcome])]
    lines += ["", f"## Time: {sum(run['seconds'].values()) / 60:.1f} minutes"]
    lines += _table({"Suite": name, "Seconds": f"{each:.0f}"} for name, each in run["seconds"].items())
    return "\n".join(lines) + "\n"


def _setting():
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return {
        "date": datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "machine": f"{processor}, {os.cpu_count()} cores, {platform.system()}",
        "packages": {"Python": platform.python_version()} | {name: _version(name) for name in PACKAGES},
    }


def _version(package):
    try:
        return version(package)
    except PackageNotFoundError:
        return "(not installed)"


def _row(row):
    spread = row["calls"] > 1  # a row may hold one time alone, such as an estimate
    return {
        "What": row["name"],
        "Input": row["setting"],
        "Calls": _amount(row["calls"]) if spread else "",
        "Mean": _duration(row["mean_seconds"]),
        "Median": _duration(row["median_seconds"]) if spread else "",
        "99th pct": _duration(row["p99_seconds"]) if spread else "",
        "Mbit/s": _amount(row["mbit_per_second"]),
        "Memory": "" if row["peak_bytes"] is None else _amount(row["peak_bytes"] / 1e6, "MB"),
        "Delay": _amount(row["delay_bits"], "bits"),
        "Frames": _amount(row["frames"]),
        "FER": _amount(row["fer"]),
        "BER": _amount(row["ber"]),
        "Ratio": _amount(row["ratio"], f"x {row['peer']}"),
    }


def _limits(entries, head, within, beyond):
    """Those beyond their limits come first."""
    return _table(
        {
            "Suite": entry["suite"],
            "Figure": entry["name"],
            "Measured": _amount(entry["measured"], entry["unit"]),
            head: f"{entry['rule']} {_amount(entry['limit'], entry['unit'])}",
            "Result": within if entry["met"] else beyond,
        }
        for entry in sorted(entries, key=lambda entry: entry["met"])
    )


def percent(value):
    """Rounded down, so that only a whole share reads as 100."""
    return f"{math.floor(round(100 * value, 6)) / 100:g}"


def _amount(value, unit=""):
    if value is None:
        return ""
    if unit == "%" and value > 99:
        return f"{percent(value)} %"
    return f"{value:{'.0f' if abs(value) >= 100 else '.3g'}} {unit}".strip()


def _duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "us")
    return _amount(seconds * scale, unit)


def _table(records):
    """A Markdown table that also lines up as plain text, without its empty columns."""
    records = list(records)
    if not records:
        return []
    columns = [[head, "", *(record[head] for record in records)] for head in records[0]]
    columns = [column for column in columns if any(column[2:])]
    for column in columns:
        width = max(map(len, column))
        column[:] = [(cell or "").ljust(width, "-" if i == 1 else " ") for i, cell in enumerate(column)]
    return ["", *(f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True))]
