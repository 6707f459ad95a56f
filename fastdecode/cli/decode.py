"""The command that decodes frames, or a stream of an endless code."""

import contextlib
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any, BinaryIO

import numpy as np
import typer
from typer import Option

from fastdecode.cli import FAILED, UNDECODED, envelope, options, source, terminal
from fastdecode.cli.samples import Batches, Format
from fastdecode.cli.sinks import Output, Sink
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.registry import make_decoder
from fastdecode.stream.extractor import StreamExtractor
from fastdecode.stream.stream import Stream
from fastdecode_native.arrays import Bits, Samples

_BITS_PER_BATCH = 1 << 22
_MOST_LISTED = 1000


@options.takes_code
def decode(
    code: options.AnyCode,
    input: options.Input = options.STANDARD,
    output: options.Output = options.STANDARD,
    decoder: Annotated[str, Option("--decoder", "-d", help=options.DECODER_HELP)] = "auto",
    source_format: options.From = None,
    llr: Annotated[
        bool | None, Option("--llr/--bits", show_default=False, help="What text or .npy input holds.")
    ] = None,
    to: Annotated[
        Format | None, options.format_option("--to", "Write bits, even if they are a file from encode.")
    ] = None,
    codewords: Annotated[bool, Option("--codewords", help="Write all code bits, not the message.")] = False,
    cut_off: Annotated[bool, Option("--cut-off", help="The stream ends without its tail.")] = False,
    json: options.Json = False,
) -> int:
    """Decode bits or LLRs, and write the file that was encoded, or else the message bits.

    If anything stays undecoded, all output is still written, and the exit status is 3.
    """
    work: _Frames | _Endless
    with options.decoder_options(decoder, endless=not isinstance(code, Code)) as (name, settings):
        if not isinstance(code, Code):
            work = _Endless(code, Stream(code, name, **settings), codewords, cut_off)
        elif cut_off:
            raise typer.BadParameter("--cut-off needs an endless code")
        else:
            work = _Frames(code, make_decoder(name, code, **settings), codewords)
    if not work.output_width:
        raise ValueError("this code carries no message; pass --codewords")
    target = Output(output, to)
    with source.opened(input) as data, target.opened("Decoding", data) as (file, show_progress):
        received = source.Source(data, source_format, llr)
        width = work.input_width(received)
        batches = Batches(received, width, _BITS_PER_BATCH // width)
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

    undecoded, problems = work.undecoded(), []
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
    complaint = "; ".join(filter(None, [undecoded, *problems]))
    if json:
        target.report({"received": received.count, **work.report(), "error": complaint or None})
    if complaint:
        terminal.say(complaint)
    return UNDECODED if undecoded else FAILED if problems else 0


class _Frames:
    def __init__(self, code: Code, decoder: Any, codewords: bool) -> None:
        self._code, self._decoder, self._codewords = code, decoder, codewords
        self._sent = code.n - len(code.punctured)
        self.output_width, self.unit = code.n if codewords else code.k, f"a frame has {self._sent}"
        self._frames = self._failures = self._optimal = 0
        self._failed: list[int] = []
        self._stats: Counter[str] = Counter()

    def input_width(self, received: source.Source) -> int:
        """Rows of `n` values hold the punctured bits too."""
        if received.width == self._code.n:
            return self._code.n
        received.check_width(self._sent)
        return self._sent

    def push(self, frames: Samples) -> Bits:
        result = (self._decoder.decode_bits if frames.dtype == np.uint8 else self._decoder.decode_llr)(frames)
        failed = self._frames + np.flatnonzero(~result.valid)
        self._failed += failed[: _MOST_LISTED - len(self._failed)].tolist()
        self._frames += len(frames)
        self._failures += len(failed)
        self._optimal += int(result.optimal.sum())
        self._stats.update({name: int(counts.sum()) for name, counts in result.stats.items()})
        return result.bits if self._codewords else self._code.extract(result.bits)

    def finish(self, rest: Samples) -> Bits:
        return np.empty(0, np.uint8)

    def undecoded(self) -> str | None:
        if not self._failures:
            return None
        return f"{self._failures} of {self._frames} frames stayed undecoded, first frame {self._failed[0]}"

    def report(self) -> dict[str, Any]:
        counts = {"frames": self._frames, "optimal": self._optimal, "undecoded": self._failures}
        return counts | {"undecoded_frames": self._failed, "stats": self._stats}


class _Endless:
    def __init__(self, chain: ConvolutionalCode, stream: Stream, codewords: bool, cut_off: bool) -> None:
        self._stream, self._cut_off = stream, cut_off
        self._extractor = None if codewords else StreamExtractor(chain)
        self.output_width = chain.columns if codewords else chain.k
        self.unit = f"a stream has whole periods of {chain.columns} and a tail, unless it is --cut-off"
        self._unlisted = 0

    def input_width(self, received: source.Source) -> int:
        return self._stream.chain.columns

    def push(self, samples: Samples) -> Bits:
        stream = self._stream
        bits = (stream.push_bits if samples.dtype == np.uint8 else stream.push_llr)(samples.reshape(-1))
        self._unlisted += len(stream.damaged[_MOST_LISTED:-1])
        del stream.damaged[_MOST_LISTED:-1]  # the last may still grow
        return self._extractor.push(bits) if self._extractor else bits

    def finish(self, rest: Samples) -> Bits:
        terminated = not (self._cut_off or len(rest))
        before, last = self.push(rest), self._stream.finish(terminated)
        if self._extractor:
            last = np.append(self._extractor.push(last), self._extractor.finish(terminated))
        return np.append(before, last)

    def undecoded(self) -> str | None:
        if not self._stream.damaged:
            return None
        count, (start, stop) = self.report()["undecoded"], self._stream.damaged[0]
        return f"{count} stretch{'es' * (count > 1)} stayed undecoded, first code bits {start} to {stop}"

    def report(self) -> dict[str, Any]:
        damaged = self._stream.damaged
        listed = {"undecoded_stretches": damaged[:_MOST_LISTED], "stats": self._stream.stats}
        return {"undecoded": len(damaged) + self._unlisted} | listed


class _Message(Sink):
    """Waits for the first bits, which tell whether they are a file in its envelope."""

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
