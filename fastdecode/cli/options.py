"""The arguments that several commands share."""

import contextlib
import functools
import inspect
import json
import re
from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np
import typer
from typer import Argument, Option

from fastdecode import formats
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders import registry
from fastdecode.formats import reading
from fastdecode.formats.samples.kinds import FOR_BITS, Format
from fastdecode_native.arrays import Counts

AnyCode: TypeAlias = Code | ConvolutionalCode


class Boundary(StrEnum):
    terminated = "terminated"
    truncated = "truncated"
    tail_biting = "tail-biting"


def _code_option(*names: str, **settings: Any) -> Any:
    return Option(*names, rich_help_panel="Code", show_default=False, **settings)


def format_option(name: str, help: str, formats: Iterable[Format] = FOR_BITS) -> Any:
    return Option(name, metavar="FORMAT", help=f"{', '.join(formats)}. {help}")


def input_option(*names: str, **settings: Any) -> Any:
    return Option(*names, rich_help_panel="Input", show_default=False, **settings)


Length = Annotated[int | None, _code_option("--n", "-n", help="Cut a periodic code to this many bits.")]
Cut = Annotated[
    Boundary | None, _code_option(metavar="KIND", help="terminated (the default), truncated or tail-biting.")
]
Lift = Annotated[int | None, _code_option(metavar="Z", help="The block size of a table of shifts.")]
Transpose = Annotated[bool | None, _code_option(help="Whether the file holds the transpose of H.")]
Variable = Annotated[str | None, _code_option(metavar="NAME", help="Which matrix of a file with several.")]
CodeFormat = Annotated[
    str | None,
    _code_option(metavar="NAME", help=f"Where the content fits two formats: {', '.join(reading.FORMATS)}."),
]
Puncture = Annotated[
    list[str] | None,
    _code_option(metavar="COLUMNS", help="Leave these bits unsent: 0-47,96 or 0:10:990, from 0."),
]
Shorten = Annotated[
    list[str] | None, _code_option(metavar="COLUMNS", help="Fix these bits at 0, and leave them unsent.")
]

Json = Annotated[bool, Option("--json", help="Report in JSON, for scripts.")]
Input = Annotated[Path, Argument(metavar="INPUT", help="A file, or - for standard input.")]
Output = Annotated[Path, Option("--output", "-o", help="A file, or - for standard output.")]
BIT_FORMATS = (*FOR_BITS, Format.npz, Format.mat)
InputVariable = Annotated[
    str | None, input_option(metavar="NAME", help="Which array of a .mat or .npz file.")
]
Columns = Annotated[bool, input_option("--columns", help="The frames run down the columns of the table.")]
Qam = Annotated[int | None, Option(metavar="ORDER", help="Send QAM at --ebn0: 4, 16, 64, 256 or 1024.")]
Fading = Annotated[
    str | None, Option(metavar="BLOCKS", help="Rayleigh fading for --qam: fast, or the blocks a frame.")
]

STANDARD = Path("-")
DECODER_HELP = f"One of {', '.join(registry.NAMES)}. Options follow a colon: abfw:window=151,step=5."


def _load(
    file: Annotated[Path, Argument(metavar="CODE", help="A code file or a parity-check matrix.")],
    n: Length = None,
    boundary: Cut = None,
    lift: Lift = None,
    transpose: Transpose = None,
    variable: Variable = None,
    code_format: CodeFormat = None,
    puncture: Puncture = None,
    shorten: Shorten = None,
) -> AnyCode:
    if code_format not in (None, *formats.READ_FORMATS):
        raise typer.BadParameter(
            f"--code-format takes one of {', '.join(formats.READ_FORMATS)}, got {code_format!r}"
        )
    stated, n = (n, None) if code_format == "dvb" else (None, n)
    code = formats.load(file, lift=lift, transpose=transpose, variable=variable, format=code_format, n=stated)
    code = cut(code, n, boundary)
    if isinstance(code, Code) and (puncture or shorten):
        return code.rate_matched(
            _columns("--puncture", puncture, code.n), _columns("--shorten", shorten, code.n)
        )
    if shorten:
        raise typer.BadParameter("--shorten needs a code with a length; cut this one with --n")
    if isinstance(code, ConvolutionalCode) and puncture:
        return code.rate_matched(_columns("--puncture", puncture, code.columns))
    return code


def _columns(option: str, texts: list[str] | None, count: int) -> Counts:
    """Lists of `column`, `first-last`, `first:last` and `first:step:last`. A range includes its end."""
    columns = np.zeros(count, np.bool_)
    for item in (item.strip() for text in texts or () for item in text.split(",")):
        found = re.fullmatch(r"([0-9]{1,18})(?:(?:-|:(?:([1-9][0-9]{0,17}):)?)([0-9]{1,18}))?", item)
        if not found:
            raise typer.BadParameter(
                f"{option} takes columns and ranges such as 0-47,96 or 0:10:990, got {item!r}"
            )
        first, step, last = int(found[1]), int(found[2] or 1), int(found[3] or found[1])
        if not first <= last < count:
            raise typer.BadParameter(
                f"{option} takes rising ranges of the columns 0 to {count - 1}, got {item!r}"
            )
        columns[first : last + 1 : step] = True
    return np.flatnonzero(columns)


def takes_code(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Put a code's file and the options for reading it in the place of a command's first parameter."""
    for_code = inspect.signature(_load).parameters
    file, *options = for_code.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def loading(**arguments: Any) -> int | None:
        code = _load(**{name: arguments.pop(name) for name in for_code})
        return command(code, **arguments)

    parameters = [file, *own, *options]
    loading.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    loading.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return loading


def cut(code: AnyCode, n: int | None, boundary: Boundary | None) -> AnyCode:
    """Apply --n and --boundary. What is not given stays as the code has it."""
    if n is None and boundary is None:
        return code
    chain = code.chain if isinstance(code, Code) else code
    if chain is None:
        raise ValueError("--n and --boundary need a code with a period, and this is a plain matrix")
    if isinstance(code, Code):
        if len(code._sent) != code.n // chain.columns * len(chain._sent) or len(code.shortened):
            raise ValueError(
                "--n and --boundary would drop the puncturing or shortening that this code was saved with"
            )
        n, boundary = code.n if n is None else n, boundary or Boundary(str(code.boundary))
    if n is None:
        raise typer.BadParameter("--boundary needs a length, --n")
    return getattr(chain, (boundary or Boundary.terminated).name)(n)


def rate(text: str) -> float:
    """Parse the value of --rate."""
    try:
        return float(Fraction(text))
    except (ValueError, ArithmeticError):
        raise typer.BadParameter(f"--rate takes a number such as 0.5 or 1/2, got {text!r}") from None


def fading(text: str | None) -> int | str | None:
    """Parse the value of --fading, which `QAM` checks."""
    return int(text) if text and text.isdecimal() else text


def only_one(**given: object) -> str | None:
    """Of some options that exclude each other, return the name of the one that was given."""
    names = [name for name, value in given.items() if value is not None]
    if len(names) > 1:
        raise typer.BadParameter(f"--{names[0]} and --{names[1]} do not go together")
    return names[0] if names else None


@contextlib.contextmanager
def decoder_options(text: str, endless: bool = False) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and options in `name:option=value,...`, for a block that builds the decoder from them."""
    name, _, listed = text.partition(":")
    name, options = name.strip().lower(), {}
    kind, preset = registry.lookup(name)
    streams = endless and hasattr(kind, "_engine")
    every = kind._stream_options() if streams else inspect.signature(kind).parameters
    known = [option for option in every if option not in ("code", "progress", *preset)]
    for item in filter(None, re.split(r",(?![^(\[]*[)\]])", listed)):  # at the commas outside brackets
        option, equals, value = (part.strip() for part in item.partition("="))
        option = option.replace("-", "_")
        if not equals or option not in known:
            raise ValueError(f"{name} takes option=value, with the options {', '.join(known)}, got {item!r}")
        options[option] = _value(value)
    try:
        yield name, options
    except TypeError as error:
        raise ValueError(f"the decoder {text!r} cannot be built: {error}") from None


def _value(text: str) -> Any:
    """A number, true, false or none, or a list of them in brackets; else the text itself."""
    if text[:1] + text[-1:] in ("()", "[]"):
        return tuple(_value(item.strip()) for item in text[1:-1].split(","))
    for read in (int, float, lambda text: json.loads(text.lower().replace("none", "null"))):
        with contextlib.suppress(ValueError):
            return read(text)
    return text
