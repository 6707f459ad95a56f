"""The command that shows the main job."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import numpy as np
from typer import Option

from fastdecode import compiling
from fastdecode.channels import BSC
from fastdecode.cli import UNDECODED, options, terminal
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.registry import make_decoder


@contextmanager
def _no_collections() -> Iterator[None]:
    """The first run is nearly all compiling, and a tenth of that would go to the garbage collector."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def demo(
    p: Annotated[float, Option("--bsc", "-p", metavar="P", help="The crossover probability.")] = 0.05,
    n: Annotated[int, Option("--n", "-n", help="The frame length, a multiple of 300.")] = 12000,
    seed: Annotated[int, Option(min=0, help="For the message and the noise.")] = 0,
    json: options.Json = False,
    delay: Annotated[int | None, Option(help="Decode with auto at this delay in bits, such as 470.")] = None,
) -> int:
    """Send a random message with the paper's code, and decode it with ABFW or within a delay."""
    channel, rng = BSC(p), np.random.default_rng(seed)
    code = ConvolutionalCode.random(5, 10, rows=150, seed=0).terminated(n)
    sent = code.encode(rng.integers(0, 2, code.k, np.uint8))
    received = channel.transmit(sent, rng)
    with _no_collections(), terminal.progress_bar("Decoding", n) as show:
        if delay is None:
            decoder = make_decoder("abfw", code, progress=lambda done, total: show(done))
        else:
            decoder = make_decoder("auto", code, delay=delay)
        started = compiling.clock()
        result = decoder.decode_bits(received)
        seconds = compiling.clock() - started
    before, after = (int(np.count_nonzero(word != sent)) for word in (received, result.bits))
    stats = result.stats

    if json:
        errors = {"errors_before": before, "errors_after": after, "valid": result.valid, "cost": result.cost}
        terminal.print_json({"n": n, "k": code.k, "p": p, **errors, "seconds": seconds, "stats": stats})
    else:
        if delay is None:
            name = "ABFW, the sliding-window integer program"
            proven = f"{stats['proven']} of {stats['windows']}"
            work = {"Windows proven": proven, "Calls to SCIP": stats["solver_calls"]}
        else:
            name = f"auto, with a delay of {delay} bits"
            work = {"Windows in doubt": f"{stats['doubtful']} of {stats['windows']}"}
        terminal.print_fields(
            {
                "Code": f"(5,10) LDPC convolutional, terminated: {n} bits carry {code.k}",
                "Channel": f"binary symmetric, p = {p:g}",
                "Decoder": name,
                "Errors before": before,
                "Errors after": after,
                "Cost": f"{result.cost:.0f} bits changed",
                **work,
                "Time": f"{seconds:.3f} s",
            }
        )
    if not result.valid:
        terminal.say("the frame stayed undecoded: some checks still fail")
    return 0 if result.valid else UNDECODED
