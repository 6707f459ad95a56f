"""The command line: argument parsing, input and output, and printing."""

import sys
from collections.abc import Sequence

FAILED, MISUSED, UNDECODED, INTERRUPTED = 1, 2, 3, 130
"""The exit statuses other than 0."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        from fastdecode.cli.app import run  # slow, so a Ctrl-C may come here

        return run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
