"""The command that decodes frames, or a stream of an endless code."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, BinaryIO

import numpy as np
import typer
from typer import Option

from fastdecode import checks
from fastdecode.cli import FAILED, UNDECODED, ends, options, terminal
from fastdecode.cli.batches import Batches
from fastdecode.cli.decoding import FrameDecoding, StreamDecoding, Syndromes
from fastdecode.codes.code import Code
from fastdecode.decoders.registry import make_decoder
from fastdecode.formats.samples import envelope, evidence
from fastdecode.formats.samples.input import Input
from fastdecode.formats.samples.kinds import Format, Reading
from fastdecode.formats.samples.sinks import Sink
from fastdecode.formats.samples.source import Source
from fastdecode.stream.stream import Stream
from fastdecode_native.arrays import Samples


@options.takes_code
def decode(
    code: options.AnyCode,
    input: options.Input = options.STANDARD,
    output: options.Output = options.STANDARD,
    decoder: Annotated[str, Option("--decoder", "-d", help=options.DECODER_HELP)] = "auto",
    source_format: Annotated[
        Format | None, options.format_option("--from", "By default it is recognised.", Format)
    ] = None,
    llr: Annotated[
        bool | None, options.input_option("--llr/--bits", help="What text or an array holds.")
    ] = None,
    to: Annotated[
        Format | None, options.format_option("--to", "Write bits, even if they are a file from encode.")
    ] = None,
    codewords: Annotated[bool, Option("--codewords", help="Write all code bits, not the message.")] = False,
    cut_off: Annotated[bool, Option("--cut-off", help="The stream ends without its tail.")] = False,
    json: options.Json = False,
    negate: Annotated[
        bool, options.input_option("--negate", help="A positive LLR means 1, as in Sionna.")
    ] = False,
    offset: Annotated[
        float | None, options.input_option(metavar="X", help="Subtract this from unsigned soft values.")
    ] = None,
    probabilities: Annotated[
        bool, options.input_option("--probabilities", help="The values are the probabilities of a 1.")
    ] = False,
    columns: options.Columns = False,
    input_variable: options.InputVariable = None,
    as_given: Annotated[
        bool, options.input_option("--as-given", help="Decode even if the input seems to be misread.")
    ] = False,
    syndrome: Annotated[
        Path | None, Option(metavar="FILE", help="Find the words with these syndromes, and write them whole.")
    ] = None,
    syndrome_format: Annotated[
        Format | None,
        options.format_option("--syndrome-from", "By default it is recognised.", options.BIT_FORMATS),
    ] = None,
) -> int:
    """Decode bits or LLRs, and write the file that was encoded, or else the message bits.

    If anything stays undecoded, all output is still written, and the exit status is 3.
    """
    options.only_one(bits=llr is False or None, offset=offset, probabilities=probabilities or None)
    offset = None if offset is None else checks.number("--offset", offset, -1e30, 1e30)
    reading = Reading(source_format, llr, negate, offset, probabilities, columns, input_variable)
    if syndrome is None and syndrome_format:
        raise typer.BadParameter("--syndrome-from needs --syndrome")
    if syndrome == input:
        raise typer.BadParameter("--syndrome needs a file other than INPUT")
    if syndrome and not isinstance(code, Code):
        raise typer.BadParameter("--syndrome needs a code with a length; cut this one with --n")
    codewords = codewords or bool(syndrome)
    work, target = _work(code, decoder, codewords, cut_off), ends.Output(output, to)
    with contextlib.ExitStack() as stack:
        data = stack.enter_context(ends.opened(input))
        file, show_progress = stack.enter_context(target.opened("Decoding", data))
        received = Source(data, reading, len(code._sent))
        width, syndromes = work.input_width(received), None
        if syndrome and isinstance(work, FrameDecoding) and isinstance(code, Code):
            given = stack.enter_context(ends.opened(syndrome))
            work.syndromes = syndromes = _syndromes(given, syndrome_format, code.H.shape[0])
        if not as_given:
            evidence.check_reading(received, code, width, syndromes.opening if syndromes else None)
        batches = Batches(received, width, width)
        usual = Format.bytes if received.format == Format.bytes else Format.text
        sink = _Message(file, lambda: target.sink(file, usual, work.output_width), not (to or codewords))
        with contextlib.closing(sink):
            for batch in batches:
                sink.write(work.push(batch))
                show_progress()
            padding = received.format == Format.bytes and len(batches.rest) < 8 and not cut_off
            rest = batches.rest[: 0 if padding else None]
            sink.write(work.finish(rest))
            if not sink.count:
                raise ValueError(
                    f"{data.name}: its {received.count} values are too few to decode: {work.unit}"
                )
        surplus = syndromes and syndromes.surplus()

    undecoded, problems = work.undecoded(), [surplus] if surplus else []
    if len(rest) and not cut_off:
        problems.append(
            f"the input ends with {len(rest)} values too many or {width - len(rest)} too few: {work.unit}"
        )
    elif sink.flaw and not (undecoded or cut_off):
        problems.append(sink.flaw)
    if (
        (undecoded or problems)
        and source_format is None
        and received.format == Format.bytes
        and not sink.is_file
    ):
        problems.append("the input was read as packed bits (see --from)")
    if isinstance(work, FrameDecoding) and work.has_other_sign():
        problems.append(f"the first frame decodes {'without' if negate else 'with'} --negate")
    complaint = "; ".join(filter(None, [undecoded, *problems]))
    if json:
        target.report({"received": received.count, **work.report(), "error": complaint or None})
    if complaint:
        terminal.say(complaint)
    return UNDECODED if undecoded else FAILED if problems else 0


def _work(
    code: options.AnyCode, decoder: str, codewords: bool, cut_off: bool
) -> FrameDecoding | StreamDecoding:
    work: FrameDecoding | StreamDecoding
    with options.decoder_options(decoder, endless=not isinstance(code, Code)) as (name, settings):
        if not isinstance(code, Code):
            work = StreamDecoding(code, Stream(code, name, **settings), codewords, cut_off)
        elif cut_off:
            raise typer.BadParameter("--cut-off needs an endless code")
        else:
            work = FrameDecoding(code, make_decoder(name, code, **settings), codewords)
    if not work.output_width:
        raise ValueError("this code carries no message; pass --codewords")
    return work


def _syndromes(data: Input, format: Format | None, rows: int) -> Syndromes:
    source = Source(data, Reading(format, llr=False), rows)
    evidence.check_bits(source, "--syndrome-from")
    return Syndromes(source, rows)


class _Message(Sink):
    """Writes the decoded message, once its first bits have shown whether it is a file from `encode`."""

    def __init__(self, file: BinaryIO, for_bits: Callable[[], Sink], may_be_file: bool) -> None:
        super().__init__(file)
        self._for_bits, self._start = for_bits, np.empty(0, np.uint8)
        self._inner = None if may_be_file else for_bits()

    @property
    def is_file(self) -> bool:
        return isinstance(self._inner, envelope.Unwrapper)

    @property
    def flaw(self) -> str | None:
        return self._inner.flaw if isinstance(self._inner, envelope.Unwrapper) else None

    def _write(self, samples: Samples) -> None:
        if self._inner:
            return self._inner.write(samples)
        self._start = np.append(self._start, samples)
        if len(self._start) >= envelope.OPENING_BITS:
            self._begin()

    def close(self) -> None:
        (self._inner or self._begin()).close()

    def _begin(self) -> Sink:
        self._inner = envelope.Unwrapper(self.file) if envelope.is_marked(self._start) else self._for_bits()
        self._inner.write(self._start)
        return self._inner
