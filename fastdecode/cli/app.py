"""The commands, and the one place where a failure becomes a line of text and an exit status."""

import contextlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import typer

from fastdecode import __version__
from fastdecode.cli import FAILED, INTERRUPTED, MISUSED, terminal
from fastdecode.cli.codes import convert, make_code
from fastdecode.cli.decode import decode
from fastdecode.cli.demo import demo
from fastdecode.cli.encode import encode
from fastdecode.cli.info import info
from fastdecode.cli.precompile import precompile
from fastdecode.cli.simulate import plot, simulate
from fastdecode.cli.threshold import threshold
from fastdecode.cli.transmit import transmit

_UsageError: Any = typer.BadParameter.__base__
"""Click's class, or that of Typer's own copy of Click in later releases."""

app = typer.Typer(
    add_completion=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (demo, make_code, info, convert, encode, transmit, decode, simulate, plot, threshold):
    app.command()(command)
app.command("compile")(precompile)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fastdecode {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Fast decoders for LDPC convolutional (spatially coupled) codes."""


def run(arguments: Sequence[str]) -> int:
    try:
        with _stopping_gently(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: terminal.say(f"warning: {message}")
            warnings.simplefilter("ignore", DeprecationWarning)  # meant for developers
            parser = typer.main.get_command(app)
            status = parser.main(list(arguments) or ["--help"], "fastdecode", standalone_mode=False)
            sys.stdout.flush()
            return status or 0
    except _UsageError as error:
        hint = f" (see {error.ctx.command_path} --help)" if error.ctx else ""
        terminal.say(error.format_message().removeprefix("Invalid value: ").rstrip(".") + hint)
        return MISUSED
    except typer.Abort:
        return INTERRUPTED
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            terminal.say(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        _drop_unwritable_output()
    except MemoryError:
        terminal.say("there is not enough memory for this")
    except (ValueError, RuntimeError) as error:
        terminal.say(str(error))
    return FAILED


@contextlib.contextmanager
def _stopping_gently() -> Iterator[None]:
    """`kill`, and a batch system's time limit, act like Ctrl-C: results so far are saved."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, before)
        yield


def _drop_unwritable_output() -> None:
    """Discard buffered output, which Python would try to write again at exit, with a second error."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
