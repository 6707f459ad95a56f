"""What `decode` does with its samples: frame by frame, or as one stream. Both keep count of what fails."""

from collections import Counter
from typing import Any

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.formats.samples.kinds import Format
from fastdecode.formats.samples.source import Source
from fastdecode.stream.extractor import StreamExtractor
from fastdecode.stream.stream import Stream
from fastdecode_native.arrays import Bits, Samples

_MOST_LISTED = 1000


class Syndromes:
    """A second input, with a bit for each check of each frame."""

    def __init__(self, source: Source, rows: int) -> None:
        source.check_width(rows)
        self.opening = source.opening(rows)
        self._source, self._chunks, self._rows = source, iter(source), rows
        self._held = np.empty(0, np.uint8)

    def take(self, frames: int) -> Bits:
        count = frames * self._rows
        if not self._holds(count):
            raise ValueError(f"{self._counted()}, and there are more frames than that")
        taken, self._held = self._held[:count], self._held[count:]
        return taken.reshape(frames, self._rows)

    def surplus(self) -> str | None:
        padding = 7 if self._source.format == Format.bytes else 0
        return (
            f"{self._source.input.name} holds more syndromes than there are frames"
            if self._holds(padding + 1)
            else None
        )

    def _holds(self, count: int) -> bool:
        while len(self._held) < count and (chunk := next(self._chunks, None)) is not None:
            self._held = np.concatenate([self._held, chunk])
        return len(self._held) >= count

    def _counted(self) -> str:
        source = self._source
        return f"{source.input.name} holds {source.count // self._rows} syndromes of {self._rows} bits"


class FrameDecoding:
    """Decodes the input frame by frame, and keeps count of the frames that fail."""

    def __init__(self, code: Code, decoder: Any, codewords: bool) -> None:
        self._code, self._decoder, self._codewords = code, decoder, codewords
        self.syndromes: Syndromes | None = None
        self._sent = len(code._sent)
        self.output_width, self.unit = code.n if codewords else code.k, f"a frame has {self._sent}"
        self._frames = self._failures = self._optimal = 0
        self._failed: list[int] = []
        self._stats: Counter[str] = Counter()

    def input_width(self, received: Source) -> int:
        """The samples of a frame: those that are sent, or all `n` if the input has rows of that length."""
        if received.width == self._code.n:
            return self._code.n
        received.check_width(self._sent, "pass --columns")
        return self._sent

    def push(self, frames: Samples) -> Bits:
        syndromes = self.syndromes.take(len(frames)) if self.syndromes else None
        result = self._decode(frames, syndromes)
        if not self._frames:
            self._first = frames[:1].copy(), None if syndromes is None else syndromes[:1]
        failed = self._frames + np.flatnonzero(~result.valid)
        self._failed += failed[: _MOST_LISTED - len(self._failed)].tolist()
        self._frames += len(frames)
        self._failures += len(failed)
        self._optimal += int(result.optimal.sum())
        self._stats.update({name: int(counts.sum()) for name, counts in result.stats.items()})
        return result.bits if self._codewords else self._code.extract(result.bits)

    def finish(self, rest: Samples) -> Bits:
        return np.empty(0, np.uint8)

    def has_other_sign(self) -> bool:
        """Whether most frames failed, but the first decodes when negated. Checks alone can miss that."""
        if self._failed[:1] != [0] or 2 * self._failures <= self._frames:
            return False
        frame, syndrome = self._first
        return bool(self._decode(frame ^ 1 if frame.dtype == np.uint8 else -frame, syndrome).valid.all())

    def undecoded(self) -> str | None:
        if not self._failures:
            return None
        return f"{self._failures} of {self._frames} frames stayed undecoded, first frame {self._failed[0]}"

    def report(self) -> dict[str, Any]:
        counts = {"frames": self._frames, "optimal": self._optimal, "undecoded": self._failures}
        return counts | {"undecoded_frames": self._failed, "stats": self._stats}

    def _decode(self, frames: Samples, syndromes: Bits | None) -> Any:
        decode = self._decoder.decode_bits if frames.dtype == np.uint8 else self._decoder.decode_llr
        return decode(frames, syndromes)


class StreamDecoding:
    """Decodes the input as one stream, and keeps count of its damaged stretches."""

    def __init__(self, chain: ConvolutionalCode, stream: Stream, codewords: bool, cut_off: bool) -> None:
        self._stream, self._cut_off = stream, cut_off
        self._extractor = None if codewords else StreamExtractor(chain)
        self.output_width = chain.columns if codewords else chain.k
        self.unit = f"a stream has whole periods of {len(chain._sent)} and a tail, unless it is --cut-off"
        self._unlisted = 0

    def input_width(self, received: Source) -> int:
        return len(self._stream.chain._sent)

    def push(self, samples: Samples) -> Bits:
        stream = self._stream
        bits = (stream.push_bits if samples.dtype == np.uint8 else stream.push_llr)(samples.reshape(-1))
        self._unlisted += len(stream.damaged[_MOST_LISTED:-1])
        del stream.damaged[_MOST_LISTED:-1]  # The last stretch stays, since it may still grow.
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
