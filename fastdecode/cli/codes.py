"""The commands that write code files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from fastdecode import formats
from fastdecode.cli import options, terminal
from fastdecode.cli.construction import Construction, takes_construction
from fastdecode.cli.info import size_of
from fastdecode.files import is_stream

Format: Any = StrEnum("Format", formats.FORMATS)  # type: ignore[misc]

Target = Annotated[Path, Argument(metavar="OUTPUT", help="The file to write.")]
FormatOption = Annotated[
    Format | None,
    Option(metavar="NAME", help=f"{', '.join(formats.FORMATS)}. By default the extension's, or json."),
]


@takes_construction
def make_code(
    construction: Construction,
    output: Target,
    circulant: Annotated[bool, Option("--circulant", help="Lift a protograph by circulants.")] = False,
    girth: Annotated[int | None, Option(help="Avoid shorter cycles in a random code or protograph.")] = None,
    seed: Annotated[int, Option(help="For the random permutations.")] = 0,
    n: options.Length = None,
    boundary: options.Cut = None,
    format: FormatOption = None,
    json: options.Json = False,
) -> None:
    """Build an LDPC convolutional code: by default the paper's, and endless unless --n is given."""
    _save(options.cut(construction.chain(seed, circulant, girth), n, boundary), output, format, json)


@options.takes_code
def convert(
    code: options.AnyCode, output: Target, format: FormatOption = None, json: options.Json = False
) -> None:
    """Write a code in another format."""
    _save(code, output, format, json)


def _save(code: options.AnyCode, output: Path, format: str | None, json: bool) -> None:
    if output == options.STANDARD:
        raise typer.BadParameter("OUTPUT must name a file")
    formats.save(code, output, format and str(format))
    if json:
        terminal.print_json({"file": str(output)} | size_of(code))
    elif not is_stream(output):  # which may be standard output itself
        print(f"{output}: {repr(code).strip('<>').partition(': ')[2]}")
