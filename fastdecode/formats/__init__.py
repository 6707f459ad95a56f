"""Codes in files. A file is recognised by its content when read, and by its extension when written."""

import functools
import warnings
from collections.abc import Callable
from typing import Any, BinaryIO

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.files import FilePath, as_path, atomic_write
from fastdecode.formats import alist, arrays, code_file, matlab, matrix_market, packing, reading, shifts
from fastdecode.formats.matrix import MOST_SIDE, Matrix, NotBinary, Options, Table, Unreadable, naming
from fastdecode.formats.rows import Rows

_WRITERS: dict[str, Callable[[BinaryIO, Matrix], None]] = {
    "alist": alist.write,
    "qc": shifts.write,
    "txt": functools.partial(arrays.write_text, separator=" "),
    "csv": functools.partial(arrays.write_text, separator=","),
    "mtx": matrix_market.write,
    "npy": arrays.write_npy,
    "npz": arrays.write_npz,
    "mat": matlab.write,
}
FORMATS = ("json", *_WRITERS)
READ_FORMATS = tuple(dict.fromkeys([*FORMATS, *reading.FORMATS]))


def load(path: FilePath, **options: Any) -> Code | ConvolutionalCode:
    """Whichever kind of code the file holds. The options are those of `Code.load`."""
    path, given = as_path("path", path), _options(**options)
    with naming(path):
        found: Any = reading.read(packing.contents(path), given)
        if not isinstance(found, Matrix):
            if given.transpose:
                raise Unreadable("a code file is never transposed; leave out transpose")
            return found
        code = Code(found.H.T if _is_transposed(found, found.H.shape, given) else found.H, found.punctured)
    if found.doubt:
        warnings.warn(f"{path}: {found.doubt}", stacklevel=4)
    return code


def load_code(path: FilePath, **options: Any) -> Code:
    """A finite code; the options are those of `load`."""
    code = load(path, **options)
    if not isinstance(code, Code):
        raise ValueError(f"{path}: this code is endless; use ConvolutionalCode.load(path).terminated(n)")
    return code


def load_chain(path: FilePath) -> ConvolutionalCode:
    """An endless code, or the one that the file's code was cut from."""
    code = load(path, transpose=False)
    chain = code.chain if isinstance(code, Code) else code
    if chain is None:
        raise ValueError(f"{path}: this matrix has no period; ConvolutionalCode.from_cut may find one")
    return chain


def load_table(source: FilePath | bytes, meaning: Any, **options: Any) -> Table:
    """The table in a file of any format, or in its content, whose numbers have this `meaning`."""
    given = _options(**options)._replace(meaning=meaning)
    name = "the text" if isinstance(source, bytes) else source
    with naming(name):
        try:
            data = source if isinstance(source, bytes) else packing.contents(as_path("path", source))
            found: Any = reading.read(data, given)
        except NotBinary as error:
            found = Matrix(error.entries)
        if isinstance(found, ConvolutionalCode):
            raise Unreadable("this is a whole chain already")
        if not isinstance(found, Table):
            found = Table(Rows.of(found.H).cells(), None, found.punctured)
        if _is_transposed(found, found.cells.shape, given):
            found = found._replace(cells=found.cells.swapaxes(0, 1))
    if found.doubt:
        warnings.warn(f"{name}: {found.doubt}", stacklevel=3)
    return found


def save(code: Code | ConvolutionalCode, path: FilePath, format: str | None = None) -> None:
    """Write the whole file or leave it as it was. An unknown extension gets fastdecode's own format."""
    path = as_path("path", path)
    if format is None:
        extension = path.suffix[1:].lower()
        format = extension if extension in FORMATS else "json"
    if checks.choice("format", format, FORMATS) == "json":
        with atomic_write(path) as file:
            return code_file.write(file, code)
    if not isinstance(code, Code):
        raise ValueError(f"format {format!r} cannot hold an endless code; use 'json', or cut it to a length")
    if len(code.shortened):
        warnings.warn(f"format {format!r} drops the shortening; 'json' keeps it", stacklevel=3)
    if len(code.punctured) and format != "qc":
        warnings.warn(f"format {format!r} drops the puncturing; 'json' and 'qc' keep it", stacklevel=3)
    with atomic_write(path) as file:
        _WRITERS[format](file, Matrix(code.H, code.punctured))


def _options(
    *, lift: Any = None, transpose: Any = None, variable: Any = None, format: Any = None, n: Any = None
) -> Options:
    if n is not None and format != "dvb":
        raise ValueError(f'n is the length for format="dvb" only, got n={n} with format={format!r}')
    return Options(
        None if lift is None else checks.integer("lift", lift, 1, MOST_SIDE),
        None if transpose is None else checks.flag("transpose", transpose),
        None if variable is None else checks.instance("variable", variable, str),
        None if format is None else checks.choice("format", format, READ_FORMATS),
        None if n is None else checks.integer("n", n, 1, MOST_SIDE),
    )


def _is_transposed(found: Matrix | Table, shape: tuple[int, ...], options: Options) -> bool:
    if options.transpose is None and shape[0] > shape[1]:
        raise Unreadable(
            f"the matrix has more rows ({shape[0]}) than columns ({shape[1]}), so it looks transposed; pass "
            "transpose=True (--transpose) if it is, or transpose=False (--no-transpose) to keep it"
        )
    if options.transpose and len(found.punctured):
        raise Unreadable("a table with punctured bits cannot be transposed")
    return bool(options.transpose)
