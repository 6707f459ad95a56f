"""Print the table of quality as Markdown: `python -m bench.quality`.

The public codes are read from the folder that FASTDECODE_REFERENCE_DATA names, and left out without it.
"""

import argparse
import os
from pathlib import Path

from bench.quality import table
from bench.quality.cases import OWN_CODES, POINTS


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.quality", description=__doc__)
    parser.add_argument("only", nargs="*", help="words of which a row's code or channel must have one")
    parser.add_argument("--bits", type=float, default=1e7, help="code bits for each row (default: 1e7)")
    parser.add_argument(
        "--no-plain", action="store_true", help="leave out the nine settings of plain min-sum"
    )
    options, folder = parser.parse_args(), os.environ.get("FASTDECODE_REFERENCE_DATA")
    print(table.head())
    faults = []
    for name, channels in POINTS.items():
        for channel in channels if folder or name in OWN_CODES else ():
            label = f"{name}, {channel}"
            if any(word in label for word in options.only or [""]):
                row = table.measure(
                    name, channel, Path(folder or ""), options.bits, plain=not options.no_plain
                )
                print(table.line(row.cells), flush=True)
                faults += [f"- {label}: {fault}" for fault in row.faults]
    print("", table.LEGEND, "", *faults, sep="\n")
    return bool(faults)


if __name__ == "__main__":
    raise SystemExit(main())
