"""Reading bits or LLRs from a file or a pipe, in constant memory wherever the format allows it."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastdecode.formats import arrays, packing
from fastdecode.formats.matrix import Unreadable, naming
from fastdecode.formats.reading import matlab_variable
from fastdecode.formats.samples import appearance
from fastdecode.formats.samples.input import PIECE, Input
from fastdecode.formats.samples.kinds import (
    ARRAYS,
    RAW_TYPES,
    TEXTS,
    Format,
    NoBit,
    Reading,
    ask_for_offset,
    look_like_llrs,
    misfit,
)
from fastdecode.formats.samples.text import TextReader
from fastdecode_native.arrays import Samples

_FIRST_LINES = 6
_MOST_IN_FIRST_LINES = 1 << 23


class Source:
    """Iterating gives flat chunks: uint8 bits, or floating-point LLRs."""

    def __init__(self, input: Input, reading: Reading, frame: int | None = None) -> None:
        """`frame` is the length of a frame, if it is known. It helps to tell row numbers from samples."""
        self.input, self.reading, self.frame = input, reading, frame
        self.count = 0
        """The samples read so far."""
        self.width: int | None = None
        """The length of the rows, where the input has any."""
        self.unsigned = False
        """Whether the values are stored in a type that has no sign."""
        with naming(input.name):
            if reading.format != Format.bytes:
                input.unpack()
            self.format = reading.format or appearance.recognised(input)
            self.start = input.peek(1)[: appearance.MOST_START]
            self.llr = self._settled_kind()
        self._chunks = self._converted()
        self._waiting: list[Samples] = []
        if not len(self.opening(1)):
            raise ValueError(f"{input.name}: it holds no {'LLRs' if self.llr else 'bits'}")

    def __iter__(self) -> Iterator[Samples]:
        while self._waiting:
            yield self._waiting.pop(0)
        yield from self._chunks

    def opening(self, least: int) -> Samples:
        """The first samples, before iterating: at least so many, unless the input ends first."""
        while self.count < least and (chunk := next(self._chunks, None)) is not None:
            self._waiting.append(chunk)
        return self.so_far()

    def so_far(self) -> Samples:
        """The samples that `opening` has read."""
        if len(self._waiting) > 1:
            self._waiting = [np.concatenate(self._waiting)]
        return self._waiting[0] if self._waiting else np.empty(0, np.uint8)

    def check_width(self, width: int, hint: str = "transpose it") -> None:
        """The rows of an array are frames. Lines of text need not be: they may wrap anywhere."""
        if self.format in ARRAYS and self.width not in (None, width):
            raise ValueError(
                f"{self.input.name}: the array must hold a frame of {width} values in each row, "
                f"got rows of {self.width}; {hint} if its frames are columns"
            )

    def _settled_kind(self) -> bool | None:
        """Whether the samples are LLRs, as far as the format and the caller tell."""
        reading, format = self.reading, self.format
        if reading.variable is not None and format not in (Format.mat, Format.npz):
            raise Unreadable(f"--input-variable applies only to mat and npz, and this is read as {format}")
        if reading.columns and format not in (*ARRAYS, *TEXTS):
            raise Unreadable(f"--columns applies only to text and arrays, and this is read as {format}")
        wanted = True if reading.probabilities or reading.offset is not None else reading.llr
        if format in (*ARRAYS, *TEXTS):
            return wanted
        held = format not in (Format.bytes, Format.unpacked)
        if wanted not in (None, held):
            kinds = ("LLRs", "bits") if held else ("bits", "LLRs")
            hint = ""
            if format == Format.bytes and reading.format is None:
                seems = appearance.instead_of_packed_bits(self.start, self.input.name)
                hint = f"; it seems to be {seems}" if seems else "; name the type of its values with --from"
            raise Unreadable(f"the format {format} holds {kinds[0]}, and {kinds[1]} are needed{hint}")
        return held

    def _converted(self) -> Iterator[Samples]:
        readers = {Format.bytes: self._packed, Format.npy: self._arrays} | dict.fromkeys(TEXTS, self._text)
        reader = self._raw if self.format in RAW_TYPES else readers.get(self.format, self._variable)
        guessing = self.llr is None
        with naming(self.input.name):
            try:
                for chunk in reader():
                    chunk = self._as_llrs(chunk) if self.llr else chunk ^ 1 if self.reading.negate else chunk
                    self.count += len(chunk)
                    yield chunk
            except NoBit as error:
                raise Unreadable(f"{error}{_other_kinds(error.values) * guessing}", error.line) from None

    def _as_llrs(self, values: Samples) -> Samples:
        if self.reading.probabilities:
            if (outside := np.flatnonzero((values < 0) | (values > 1))).size:
                at = outside[0]
                raise Unreadable(
                    f"expected a probability from 0 to 1, got {values[at]} at index {self.count + at}"
                )
            with np.errstate(divide="ignore"):
                values = np.log1p(-values) - np.log(values)
        if self.reading.offset:
            values = values - self.reading.offset
        return -values if self.reading.negate else values

    def _packed(self) -> Iterator[Samples]:
        for piece in self.input.pieces():
            yield np.unpackbits(np.frombuffer(piece, np.uint8))

    def _raw(self) -> Iterator[Samples]:
        dtype = RAW_TYPES[self.format]
        while piece := self.input.take(PIECE, dtype.itemsize):
            yield self._checked(np.frombuffer(piece, dtype))
        if extra := len(self.input.peek(1)):
            raise Unreadable(
                f"{dtype.name} takes {dtype.itemsize} bytes a value, but {extra} are left over at the end"
            )

    def _text(self) -> Iterator[Samples]:
        reader = TextReader(self.llr, self.frame)
        chunks = reader.read(self._text_pieces())
        if self.reading.columns:
            values = self._joined(chunks)
            width = reader.width or len(values) or 1
            if len(values) % width:
                raise Unreadable(
                    f"--columns needs a full table, but {len(values)} values do not fill lines of {width}"
                )
            self.llr = reader.llr
            yield from self._rows_of(values.reshape(-1, width))
            return
        for chunk in chunks:
            self.llr, self.width = reader.llr, reader.width
            yield chunk

    def _text_pieces(self) -> Iterator[bytes]:
        """The first lines come in one piece if waiting for them does no harm, since they show the layout."""
        start = self.input.peek(4)
        patient = self.input.size or start.startswith((b",", b";", b"\t", b'""'))
        while patient and start.count(b"\n") < _FIRST_LINES and len(start) < _MOST_IN_FIRST_LINES:
            arrived, start = len(start), self.input.peek(len(start) + 1)
            if len(start) == arrived:
                break
        lines = start.split(b"\n", _FIRST_LINES)
        yield self.input.take(max(PIECE // 4, len(start) - len(lines[-1]) * (len(lines) > _FIRST_LINES)))
        yield from self.input.pieces()

    def _arrays(self) -> Iterator[Samples]:
        """One array, or several in a row as a pipe carries them."""
        while start := self.input.peek(len(arrays.NPY_MAGIC)):
            if not start.startswith(arrays.NPY_MAGIC):
                raise Unreadable(f"expected a .npy array at byte {self.input.taken}")
            shape, fortran, dtype = arrays.read_npy_header(self.input)
            _check_real(dtype)
            count = math.prod(shape)
            chunks = self._elements(count, dtype)
            if count and (fortran or self.reading.columns):  # its first frame ends in its last bytes
                self.input.check_room(count * dtype.itemsize)
                yield from self._rows_of(self._joined(chunks).reshape(shape, order="F" if fortran else "C"))
            else:
                self._note_width(shape)
                yield from map(self._checked, chunks)

    def _elements(self, count: int, dtype: np.dtype[Any]) -> Iterator[Samples]:
        while count:
            if not (piece := self.input.take(count * dtype.itemsize, dtype.itemsize)):
                raise Unreadable(f"the .npy array is cut short: {count} values are missing")
            count -= len(piece) // dtype.itemsize
            yield np.frombuffer(piece, dtype)

    def _joined(self, chunks: Iterable[Samples]) -> Samples:
        held, size = [np.empty(0, np.uint8)], 0
        for chunk in chunks:
            size += chunk.nbytes
            self.input.check_room(size)
            held.append(chunk)
        return np.concatenate(held[1:] or held)

    def _variable(self) -> Iterator[Samples]:
        data, variable = self.input.whole(), self.reading.variable
        if self.format == Format.npz:
            array = arrays.read_npz(packing.unzip(data), variable, arrays.SAMPLES)
        elif (array := matlab_variable(data, variable, arrays.SAMPLES)) is None:
            raise Unreadable("this is not a MAT-file of version 5 or later, nor one of Octave's text files")
        if sp.issparse(array):
            packing.check_bytes(math.prod(array.shape), "the sparse array unpacks to")
            array = array.toarray()
        _check_real(array.dtype)
        yield from self._rows_of(array)

    def _rows_of(self, array: Samples) -> Iterator[Samples]:
        array = array.T if self.reading.columns else array
        self._note_width(array.shape)
        values = array.ravel()
        return (self._checked(values[start : start + PIECE]) for start in range(0, len(values), PIECE))

    def _note_width(self, shape: tuple[int, ...]) -> None:
        """A single row or column may hold any number of frames. MATLAB has no other vectors."""
        is_vector = (
            self.format == Format.mat and shape[0] == 1 and not (self.frame and shape[-1] % self.frame)
        )
        if len(shape) > 1 and shape[-1] > 1 and not is_vector:
            self.width = self.width or shape[-1]

    def _checked(self, values: Samples) -> Samples:
        self.unsigned = values.dtype.kind == "u"
        if self.llr is None:
            self.llr = look_like_llrs(values) or (self.unsigned and bool(np.median(values) > 1))
        if wrong := misfit(values, self.llr):
            index, rule = wrong
            cause = f"expected {rule}, got {values[index]} at index {self.count + index}"
            raise Unreadable(cause) if self.llr else NoBit(cause, None, values)
        return values.astype((np.float32 if values.itemsize <= 4 else np.float64) if self.llr else np.uint8)


def _check_real(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        hint = f": these are {appearance.COMPLEX}" if dtype.kind == "c" else ""
        raise Unreadable(f"expected an array of real numbers, got one of {dtype}{hint}")


def _other_kinds(values: Samples) -> str:
    """What values that were taken for bits may be instead."""
    if appearance.look_like_probabilities(values):
        return "; pass --probabilities if these are the probabilities of a 1"
    if values.min() >= 0 and np.count_nonzero(values > 1) > len(values) / 4:
        return f"; pass --llr if these are LLRs, or for soft values with an offset {ask_for_offset(values)}"
    return "; pass --llr if these are LLRs"
