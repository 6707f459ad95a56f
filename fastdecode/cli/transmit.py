"""The command that adds a channel's noise."""

import contextlib
import secrets
from collections.abc import Iterable, Iterator
from typing import Annotated

import numpy as np
import typer
from typer import Option

from fastdecode.channels import AWGN, BEC, BSC, QAM
from fastdecode.cli import ends, options
from fastdecode.formats.samples import evidence
from fastdecode.formats.samples.kinds import ARRAYS, FOR_BITS, FOR_LLRS, Format, Reading
from fastdecode.formats.samples.source import Source
from fastdecode_native.arrays import Bits, Samples

_BLOCK = 1 << 19
_QAM_BLOCK = 1 << 16


def transmit(
    input: options.Input = options.STANDARD,
    output: options.Output = options.STANDARD,
    bsc: Annotated[
        float | None, Option("--bsc", "-p", metavar="P", help="Flip bits with this probability.")
    ] = None,
    bec: Annotated[float | None, Option(metavar="P", help="Erase bits with this probability.")] = None,
    ebn0: Annotated[
        float | None, Option(metavar="DB", help="Send BPSK, or --qam, in Gaussian noise at this Eb/N0.")
    ] = None,
    rate: Annotated[str | None, Option(metavar="R", help="The code's rate for --ebn0: 0.5 or 1/2.")] = None,
    seed: Annotated[int | None, Option(min=0, help="By default every run draws fresh noise.")] = None,
    llr: Annotated[bool, Option("--llr", help="Write LLRs also for --bsc.")] = False,
    source_format: Annotated[
        Format | None, options.format_option("--from", "By default it is recognised.", options.BIT_FORMATS)
    ] = None,
    to: Annotated[
        Format | None,
        options.format_option(
            "--to", "By default the extension's, or the input's.", dict.fromkeys(FOR_BITS + FOR_LLRS)
        ),
    ] = None,
    json: options.Json = False,
    qam: options.Qam = None,
    fading: options.Fading = None,
    frame: Annotated[
        int | None,
        Option(min=1, max=1 << 26, metavar="N", help="The bits of a frame for --qam; by default a row's."),
    ] = None,
    negate: Annotated[
        bool, Option("--negate", help="Write LLRs that are positive for a 1, as Sionna takes them.")
    ] = False,
    columns: options.Columns = False,
    input_variable: options.InputVariable = None,
) -> None:
    """Send code bits through a noisy channel. --bsc writes bits; --bec and --ebn0 write LLRs."""
    channel: BSC | BEC | AWGN | QAM = _channel(bsc, bec, ebn0, rate)
    if qam is not None and isinstance(channel, AWGN):
        channel = QAM(qam, channel.ebn0_db, channel.rate, options.fading(fading))
    elif (qam, fading, frame) != (None, None, None):
        raise typer.BadParameter("--fading and --frame go with --qam, and --qam goes with --ebn0")
    target = ends.Output(output, to)
    llr = llr or negate or not isinstance(channel, BSC) or target.format in (Format.f32, Format.f64)
    seed = secrets.randbits(32) if seed is None else seed
    errors = erasures = 0
    with ends.opened(input) as data, target.opened("Transmitting", data) as (file, show_progress):
        sent = Source(
            data, Reading(source_format, llr=False, columns=columns, variable=input_variable), frame
        )
        evidence.check_bits(sent)
        rng = np.random.default_rng(seed)
        if isinstance(channel, QAM):
            noisy = _through_qam(sent, channel, _frame_length(sent, frame), rng)
        else:
            noisy = _with_noise(sent, channel, llr, rng)
        usual = sent.format if sent.format in (FOR_LLRS if llr else FOR_BITS) else Format.npy
        lines_to_array = target.format == Format.npy and sent.format not in ARRAYS  # lines need not be frames
        with contextlib.closing(
            target.sink(file, usual, None if lines_to_array else sent.width, llr)
        ) as sink:
            for bits, noise in noisy:
                # Adding 0 turns -0.0, whose sign would give an erased bit away, into 0.0.
                sink.write(noise * (1 - 2 * (bits ^ negate).view(np.int8)) + 0 if llr else noise ^ bits)
                errors += int(np.count_nonzero(noise < 0 if llr else noise))
                erasures += int(np.count_nonzero(noise == 0)) if llr else 0
                show_progress()
    if json:
        target.report({"bits": sink.count, "errors": errors, "erasures": erasures, "seed": seed})


def _channel(bsc: float | None, bec: float | None, ebn0: float | None, rate: str | None) -> BSC | BEC | AWGN:
    options.only_one(bsc=bsc, bec=bec, ebn0=ebn0)
    if (rate is None) != (ebn0 is None):
        raise typer.BadParameter("--ebn0 and --rate go together; `fastdecode info CODE` shows the rate")
    if ebn0 is not None:
        return AWGN(ebn0, options.rate(str(rate)))
    if bec is not None:
        return BEC(bec)
    if bsc is None:
        raise typer.BadParameter("choose a channel with --bsc, --bec or --ebn0")
    return BSC(bsc)


def _with_noise(
    chunks: Iterable[Bits], channel: BSC | BEC | AWGN, llr: bool, rng: np.random.Generator
) -> Iterator[tuple[Bits, Samples]]:
    """Bits, each with what the channel makes of a 0 in its place; the channels are symmetric.

    Noise is drawn in blocks of one size, so it does not depend on how a pipe happens to cut the bits.
    """
    zeros = np.zeros(_BLOCK, np.uint8)
    noise: Samples = zeros[:0]
    for bits in chunks:
        while len(bits):
            if not len(noise):
                noise = channel.transmit(zeros, rng)
                noise = channel.llr(noise) if llr else noise
            size = min(len(bits), len(noise))
            yield bits[:size], noise[:size]
            bits, noise = bits[size:], noise[size:]


def _frame_length(sent: Source, frame: int | None) -> int:
    if length := frame or sent.width:
        return length
    raise typer.BadParameter("--qam interleaves each frame, and this input has no rows; pass --frame N")


def _through_qam(
    chunks: Iterable[Bits], channel: QAM, frame: int, rng: np.random.Generator
) -> Iterator[tuple[Bits, Samples]]:
    """Bits, each with its LLR after QAM, negated where the bit is 1.

    QAM is not symmetric, so the bits themselves are sent. Blocks have one size, however a pipe cuts the bits.
    """
    block = max(1, _QAM_BLOCK // frame) * frame

    def send(bits: Bits) -> tuple[Bits, Samples]:
        frames = np.append(bits, rng.integers(0, 2, -len(bits) % frame, np.uint8)).reshape(-1, frame)
        llr = channel.llr(channel.transmit(frames, rng)).reshape(-1)[: len(bits)]
        return bits, llr * (1 - 2 * bits.view(np.int8))

    held = np.empty(0, np.uint8)
    for chunk in chunks:
        held = np.concatenate([held, chunk])
        while len(held) >= block:
            yield send(held[:block])
            held = held[block:]
    if len(held):
        yield send(held)
