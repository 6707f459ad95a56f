"""The command that turns a file, or message bits, into code bits."""

import contextlib
import warnings
from collections.abc import Iterable
from typing import Annotated

import numpy as np

from fastdecode.cli import ends, options
from fastdecode.cli.batches import Batches
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.formats.samples import envelope
from fastdecode.formats.samples.appearance import recognised
from fastdecode.formats.samples.input import Input
from fastdecode.formats.samples.kinds import ARRAYS, TEXTS, Format, Reading
from fastdecode.formats.samples.source import Source
from fastdecode.stream.encoder import StreamEncoder
from fastdecode_native.arrays import Bits


@options.takes_code
def encode(
    code: options.AnyCode,
    input: options.Input = options.STANDARD,
    output: options.Output = options.STANDARD,
    source_format: Annotated[
        Format | None,
        options.format_option("--from", "Read message bits, and not a file to protect.", options.BIT_FORMATS),
    ] = None,
    to: Annotated[
        Format | None, options.format_option("--to", "By default the extension's, or bytes.")
    ] = None,
    json: options.Json = False,
    input_variable: options.InputVariable = None,
) -> None:
    """Encode any file, or message bits, into frames or into one stream of an endless code."""
    if not code.k:
        raise ValueError("this code carries no message: its only codeword is all zeros")
    encoder = _FrameEncoding(code) if isinstance(code, Code) else _EndlessEncoding(code)
    target = ends.Output(output, to)
    with ends.opened(input) as data, target.opened("Encoding", data) as (file, show_progress):
        message: Iterable[Bits]
        if source_format is None:
            if target.format not in (None, Format.bytes):
                _warn_if_bits(data)
            message = envelope.wrapped(data.pieces(), code.k, encoder.width, encoder.tail)
        else:
            message = Source(data, Reading(source_format, llr=False, variable=input_variable), code.k)
            if isinstance(code, Code):
                message.check_width(code.k)
        batches = Batches(message, code.k, encoder.width)
        with contextlib.closing(target.sink(file, Format.bytes, encoder.width)) as sink:
            for batch in batches:
                sink.write(encoder.push(batch))
                show_progress()
            padding = source_format == Format.bytes and len(batches.rest) < 8 and not batches.rest.any()
            sink.write(encoder.finish(batches.rest[: 0 if padding else None]))
    if json:
        target.report({"bytes_read": data.position, "code_bits": sink.count, "rate": code.rate})


class _FrameEncoding:
    tail = 0

    def __init__(self, code: Code) -> None:
        self._code, self.width = code, len(code._sent)

    def push(self, messages: Bits) -> Bits:
        codewords = self._code.encode(messages)
        return self._code.puncture(codewords) if self.width < self._code.n else codewords

    def finish(self, rest: Bits) -> Bits:
        if len(rest):
            raise ValueError(f"a message has {self._code.k} bits, but the last one has only {len(rest)}")
        return rest


class _EndlessEncoding:
    def __init__(self, chain: ConvolutionalCode) -> None:
        self._encoder = StreamEncoder(chain)
        self.width, self.tail = len(chain._sent), self._encoder.tail

    def push(self, messages: Bits) -> Bits:
        return self._encoder.push(messages.reshape(-1))

    def finish(self, rest: Bits) -> Bits:
        return np.append(self._encoder.push(rest), self._encoder.finish())


def _warn_if_bits(data: Input) -> None:
    format = recognised(data)
    if format in ARRAYS or (format in TEXTS and not data.peek(1).translate(None, b"01,; \t\r\n")):
        warnings.warn(
            f"{data.name} is encoded as a file, byte for byte; to encode its bits, pass --from {format}",
            stacklevel=1,
        )
