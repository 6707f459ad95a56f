"""Run the paper's experiments. Each frame is stored as it ends, so the same command resumes."""

import argparse
import json
from pathlib import Path

from rich.progress import track

from bench.paper import runs, tables

VERSION = 3
"""Raised when the decoders' answers or times change, so that older runs are not taken up."""


def stored(path, effort):
    """The finished runs with this effort. A line that a kill has torn is simply run again."""
    found = {}
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
        try:
            entry = json.loads(line)
        except json.JSONDecodeError:
            continue
        if (entry["version"], entry["effort"]) == (VERSION, effort):
            found[runs.Case(*entry["case"]), entry["frame"]] = entry
    return found


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m bench.paper", description=__doc__)
    parser.add_argument("--frames", type=int, default=10, help="frames a case (default: 10, as in the paper)")
    parser.add_argument("--effort", type=float, default=1.0, help="factor on the decoders' budgets of work")
    parser.add_argument("--longest", type=int, default=runs.STREAM_LENGTH, help="leave out longer codes")
    parser.add_argument("--results", type=Path, default=Path("results"), help="the folder for all output")
    options = parser.parse_args(arguments)
    options.results.mkdir(parents=True, exist_ok=True)
    path = options.results / "paper.jsonl"
    cases = [case for case in runs.cases() if case.n <= options.longest]
    done = stored(path, options.effort)
    missing = [
        (case, frame) for frame in range(options.frames) for case in cases if (case, frame) not in done
    ]
    with path.open("a", encoding="utf-8") as file:
        for case, frame in track(missing, "Decoding", auto_refresh=False):
            entry = {"version": VERSION, "effort": options.effort, "case": case, "frame": frame}
            done[case, frame] = entry = entry | runs.run(case, frame, options.effort)
            file.write("\n" + json.dumps(entry))
            file.flush()
    results = {case: [done[case, frame] for frame in range(options.frames)] for case in cases}
    text = tables.markdown(results)
    (options.results / "paper.md").write_text(text, encoding="utf-8")
    (options.results / "digest.md").write_text(tables.markdown(tables.digest(results)), encoding="utf-8")
    tables.plot_accumulation(results, options.results / "accumulation.png")
    print(f"{text}\nThe paper's figures are in brackets.")
    print(f"Saved in {options.results}, with digest.md and accumulation.png.")


if __name__ == "__main__":
    main()
