"""The text files that Octave's `save` writes by default."""

import itertools
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode.formats.arrays import choose
from fastdecode.formats.matrix import Unreadable, check_size, from_entries

_VARIABLE = re.compile(r"^[#%] name: (\S+) *\n\s*[#%] type: (?:global )?(.*\S)", re.MULTILINE)
_FIELD = re.compile(r"\s*[#%] (\w+): (.*)")
_NUMERIC = re.compile(r"(?:sparse )?(?:float |bool |u?int\d+ )?(?:complex )?matrix")


class _Variable(NamedTuple):
    kind: str
    fields: dict[str, str]
    body: str
    line: int


def recognises(text: str) -> bool:
    return bool(_VARIABLE.search(text, 0, 2000))


def read(text: str, variable: str | None, usual: str = "H") -> Any:
    """A dense array, or a checked sparse matrix."""
    variables = _variables(text)
    shapes = {name: _shape(found) for name, found in variables.items()}
    name = choose(shapes, variable, usual)
    found, shape = variables[name], shapes[name]
    if "complex" in found.kind or len(shape) != 2:
        raise Unreadable(f"expected a real matrix, but {name} is a {found.kind} of shape {shape}", found.line)
    check_size(shape[0], shape[1], line=found.line)
    if found.kind.startswith("sparse"):
        entries = _numbers(found, 3 * _sizes(found, found.fields.get("nnz", ""))[0]).reshape(-1, 3)
        places = entries[:, :2]
        if not ((np.abs(places) < 2**31) & (places == np.floor(places))).all():
            raise Unreadable(f"the indices of {name} must be whole numbers", found.line)
        rows, columns = places.astype(np.int64).T
        return from_entries(rows, columns, (shape[0], shape[1]), first=1, values=entries[:, 2])
    if "ndims" in found.fields:  # the sizes come first, and the values column by column
        return _numbers(found, 2 + shape[0] * shape[1])[2:].reshape(shape, order="F")
    return _numbers(found, shape[0] * shape[1]).reshape(shape)


def _variables(text: str) -> dict[str, _Variable]:
    """The numeric matrices. The fields of a structure are written like variables, and count as such."""
    variables: dict[str, _Variable] = {}
    line, counted = 1, 0
    for heading, following in itertools.pairwise([*_VARIABLE.finditer(text), None]):
        assert heading is not None
        line, counted = line + text.count("\n", counted, heading.start()), heading.start()
        fields, position, end = {}, heading.end(), following.start() if following else len(text)
        while field := _FIELD.match(text, position, end):
            fields[field[1]], position = field[2], field.end()
        if _NUMERIC.fullmatch(heading[2]):
            name = f"{heading[1]} in line {line}" if heading[1] in variables else heading[1]
            variables[name] = _Variable(heading[2], fields, text[position:end], line)
    return variables


def _shape(found: _Variable) -> tuple[int, ...]:
    if "ndims" in found.fields:
        return _sizes(found, found.body.lstrip().partition("\n")[0])
    return _sizes(found, found.fields.get("rows", "")) + _sizes(found, found.fields.get("columns", ""))


def _sizes(found: _Variable, text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"(?:\s*[0-9]{1,12}\b){1,32}\s*", text):
        raise Unreadable(f"expected the size of this Octave {found.kind}, got {text[:20]!r}", found.line)
    return tuple(map(int, text.split()))


def _numbers(found: _Variable, count: int) -> NDArray[np.float64]:
    words = re.sub(r"[#%].*", "", found.body).split()
    if len(words) != count:
        raise Unreadable(
            f"this Octave {found.kind} needs {count} numbers, but {len(words)} follow", found.line
        )
    try:
        return np.array(words, np.float64)
    except ValueError as error:
        raise Unreadable(f"this Octave {found.kind} is damaged ({str(error)[:60]})", found.line) from None
