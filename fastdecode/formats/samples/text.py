"""Bits or LLRs as text, however it was saved, read piece by piece."""

import io
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from fastdecode.files import text_decoder
from fastdecode.formats.matrix import Unreadable
from fastdecode.formats.samples.kinds import NoBit, look_like_llrs, misfit
from fastdecode.formats.text import counts_up, is_title, plain, without_comments
from fastdecode_native.arrays import Samples

_LONG_LINE = 2**12
_LONGEST_WORD = 2**24

_WRAPPING = str.maketrans("[]\"'", "    ")
_SEPARATORS = str.maketrans(",;|", "   ")
_COMPLEX = re.compile(r"\d\.? ?[-+] ?[\d.]{1,30}(?:[eE][-+]?\d+)?[ij]\b")
_CORNER = re.compile(r'(?:"")?([,;\t])(?=[^,;\t]*[^,;\s])')
_COUNTER = r"(\d{1,9})(?:\.0*(?:[eE]\+00)?)?"
_LEAST_COUNTED = 4
"""So many rows count up by chance too seldom to matter."""
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x1f\x7f]")
_LINE_END = re.compile(r"(?<![,; \t])[,; \t]+$", re.MULTILINE)
_EMPTY_CELL = re.compile(r"(?:^|[,;])[ \t]*[,;]", re.MULTILINE)
_QUOTED_COMMA = re.compile(r'"([-+]?[\d.]+),([\d.]+(?:[eE][-+]?\d+)?)"')
_SPLIT_CELL = re.compile(r"[\d.]{1,20}[ ,]\d[\d.,]*")
_WORDS = {
    spelling: bit
    for word, bit in (("true", "1"), ("false", "0"))
    for spelling in (word, word.title(), word.upper())
}
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")


def looks_like_text(start: bytes) -> bool:
    """Packed bits and floats all but always hold a control character within a few dozen bytes."""
    text = plain(text_decoder(start).decode(start))
    numbers = without_comments(text)
    if _CONTROL.search(text) or not re.search(r"[0-9]|inf", text, re.IGNORECASE):
        return False
    return sum(map(str.isascii, numbers)) >= 0.75 * len(numbers)


class TextReader:
    """Numbers in reading order. Bits need no separators; comments, titles and brackets are skipped."""

    def __init__(self, llr: bool | None, frame: int | None = None) -> None:
        self.llr = llr
        """Whether the numbers are LLRs. The first of them settle it, if the caller has not."""
        self.width: int | None = None
        """The count of numbers in the first line."""
        self._margins = _Margins(frame)
        self._decimal_commas: bool | None = None
        self._literal = False
        """In `[1 0; 0 1]`, unlike in a table, what lies between semicolons is more than one number."""

    def read(self, pieces: Iterable[bytes]) -> Iterator[Samples]:
        line = 1
        for block in _blocks(pieces):
            text = without_comments(block)
            self._literal = self._literal or "[" in text
            text = _with_decimal_points(self._margins.removed(text, line), line).translate(_WRAPPING)
            first = self._decimal_commas is None
            if text.strip():
                if first:
                    self._decimal_commas = _has_decimal_commas(text, line)
                values = self._values(text, line)
                if first and "\n" in text.lstrip():
                    self.width = len(self._values(text.lstrip().partition("\n")[0], line))
                yield values
            line += block.count("\n")

    def _values(self, text: str, line: int) -> Samples:
        text = text.replace(",", ".") if self._decimal_commas else text
        if "," in text or ";" in text:
            text = _LINE_END.sub("", text)
            if gap := _EMPTY_CELL.search(text):
                raise Unreadable("a cell is empty", line + text.count("\n", 0, gap.start()))
            if ";" in text and not self._literal and (split := _SPLIT_CELL.search(text)):
                raise _grouped(split, line)
        text = text.translate(_SEPARATORS)
        for word, bit in _WORDS.items():
            text = text.replace(word, bit)
        digits = text.encode().translate(None, b" \t\n")
        if not self.llr and not digits.translate(None, b"01"):
            self.llr = False
            return np.frombuffer(digits, np.uint8) - np.uint8(ord("0"))
        words = text.split()
        try:
            values = np.array(words, np.float64)
        except ValueError:
            index = next(index for index, word in enumerate(words) if not _is_number(word))
            symbols = _COMPLEX.search(" ".join(words[max(0, index - 1) : index + 2])[:200])
            rule = "a real number, not a complex symbol (demodulate first)" if symbols else "a number"
            raise _complaint(text, line, index, rule) from None
        if self.llr is None:
            self.llr = look_like_llrs(np.where([word.isdigit() for word in words], values.clip(0, 2), values))
        # Bits without separators are to blame only if nothing else is: they do not mix with the likes of 1.0.
        runs = not self.llr and [len(word) > 1 and not word.strip("01") for word in words]
        if wrong := misfit(np.where(runs, 0, values), self.llr) or misfit(
            np.where(runs, 2, values), self.llr
        ):
            error = _complaint(text, line, *wrong)
            raise error if self.llr else NoBit(str(error), error.line, np.where(runs, 0, values))
        return values if self.llr else values.astype(np.uint8)


class _Margins:
    """Blanks out titles, and a first column that counts up or has no name, as pandas and R write it."""

    def __init__(self, frame: int | None) -> None:
        self._frame = frame
        self._label: re.Pattern[str] | None = None
        self._heading = ""
        self._settled, self._within_line = False, False

    def removed(self, block: str, line: int) -> str:
        """The next block of the text, which starts in this line."""
        if not self._settled:
            block = self._below_titles(block, line)
        if self._label is None or not block:
            return block
        start = len(block.partition("\n")[0]) if self._within_line else 0
        self._within_line = not block.endswith("\n")
        for gap in re.compile(rf"{self._label.pattern}[,; \t]*\n", re.MULTILINE).finditer(block, start):
            if gap[0].strip(",; \t\n"):
                raise Unreadable("a cell is empty", line + block.count("\n", 0, gap.start()))
        return block[:start] + self._label.sub("", block[start:])

    def _below_titles(self, block: str, line: int) -> str:
        lines = block.split("\n")
        for index, content in enumerate(lines):
            words, corner = _words(content), _CORNER.match(content)
            above_labels = corner and corner[1] in "".join(lines[index + 1 : index + 2]).strip()
            numbering = (len(words) > 2 or above_labels) and counts_up(words)
            if _COMPLEX.search(content[:200]) or not (numbering or is_title(words)):
                self._settled = True
                self._find_labels([row for row in lines[index : index + 20] if row.strip()], line + index)
                break
            if words:
                self._heading = content
            lines[index] = ""
        return "\n".join(lines)

    def _find_labels(self, rows: list[str], line: int) -> None:
        if corner := _CORNER.match(self._heading):
            names, cells = (re.sub(r'"[^"]*"', "x", row).split(corner[1]) for row in (self._heading, rows[0]))
            if len(names) == len(cells) and cells[0].strip():
                self._label = re.compile(f"^[^\\n{corner[1]}]*{corner[1]}", re.MULTILINE)
                return
        rows = [row.replace('"', "").strip(",; \t") for row in rows]
        one_too_many = len(rows) > 1 and len(_words(rows[0])) - 1 == self._frame
        if "[" in rows[0] or not (len(rows) >= _LEAST_COUNTED or one_too_many):
            return
        firsts = [re.match(rf"{_COUNTER}[,;: \t]", row) for row in rows]
        lasts = [re.search(rf"[,; \t]{_COUNTER}$", row[-30:]) for row in rows]
        if counts_up([first[1] if first else "" for first in firsts]):
            self._label = re.compile(r'^[ \t]*"?\d[\d.eE+]*"?[ \t]*[,;: \t]', re.MULTILINE)
        elif counts_up([last[1] if last else "" for last in lasts]):
            raise Unreadable("the last column counts the rows; delete it, or make it the first", line)


def _words(line: str) -> list[str]:
    return line.translate(_WRAPPING).translate(_SEPARATORS).split()


def _blocks(pieces: Iterable[bytes]) -> Iterator[str]:
    """The text in blocks that end with a line, or between two numbers of a long one."""
    decoder, held = None, ""
    for piece in itertools.chain(pieces, [b""]):
        decoder = decoder or io.IncrementalNewlineDecoder(text_decoder(piece), translate=True)
        held += plain(decoder.decode(piece, final=not piece))
        end = held.rfind("\n") + 1 if piece else len(held)
        if not end and len(held) > _LONG_LINE and without_comments(held) == held:
            end = _last_break(held)
        if len(held) - end > _LONGEST_WORD:
            raise Unreadable("this is not text with numbers in it")
        block, held = held[:end], held[end:]
        yield block


def _last_break(line: str) -> int:
    """Where the last number starts, since it may go on. A comma can be part of it, so it is tried last."""
    start = len(line) - _LONG_LINE
    for separators in (r"[; \t|]", ","):
        if found := re.match(rf".*{separators}(?=[^,; \t|])", line[start:]):
            return start + found.end()
    return 0 if line[start:].strip("01") else len(line)


def _with_decimal_points(text: str, line: int) -> str:
    """A spreadsheet puts a number with a comma in quotes."""
    if '"' not in text or not (quoted := _QUOTED_COMMA.search(text)):
        return text
    if "." in text:
        raise _grouped(quoted, line)
    return _QUOTED_COMMA.sub(r"\1.\2", text)


def _grouped(cell: re.Match[str], line: int) -> Unreadable:
    cause = f"{cell.group()[:20]!r} is unclear; use one kind of decimal mark, and no thousands separators"
    return Unreadable(cause, line + cell.string.count("\n", 0, cell.start()))


def _has_decimal_commas(text: str, line: int) -> bool:
    """Whether every comma stands within a number, as in `1,5;-0,25`."""
    cells = _LINE_END.sub("", text).replace(";", " ").split()
    with_commas = [cell for cell in cells if "," in cell]
    if "." in text or not with_commas or not all(map(_DECIMAL_COMMA.fullmatch, with_commas)):
        return False
    single_column = all(len(row.replace(";", " ").split()) < 2 for row in text.split("\n"))
    if single_column and all(len(cell) == 3 for cell in cells) and not text.strip("01, \t\n"):
        cause = f"{cells[0]!r} could be one number or two; use decimal points, or spaces between numbers"
        raise Unreadable(cause, line + text.count("\n", 0, text.index(",")))
    return True


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _complaint(text: str, line: int, index: int, rule: str) -> Unreadable:
    word = next(itertools.islice(re.finditer(r"\S+", text), index, None))
    stray = len(word.group()) - len(word.group().lstrip("01"))
    shown = word.group()[max(0, stray - 10) :][:20]
    return Unreadable(f"expected {rule}, got {shown!r}", line + text.count("\n", 0, word.start()))
