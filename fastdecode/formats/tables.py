"""Which matrix some lines of whole numbers stand for. Several formats are nothing more than that."""

import contextlib
from collections.abc import Callable

import numpy as np

from fastdecode.codes.tables import lifted_columns, look_like_counts
from fastdecode.formats import alist, indices, shifts, standards
from fastdecode.formats.matrix import Matrix, Options, Table, Unreadable, ask_for_format, from_dense
from fastdecode.formats.rows import Rows


def _dense(rows: Rows) -> Matrix:
    """Zeros and ones, perhaps below their sizes or a row of column numbers."""
    rows = rows.after(rows.size_lines())
    rows = rows.after(int(rows.is_numbered()))
    return Matrix(from_dense(rows.table(), rows.lines))


_WITHOUT_LIFT: dict[str, tuple[str, Callable[[Rows], Matrix]]] = {
    "alist": ("an alist", alist.read),
    "txt": ("a table of zeros and ones", _dense),
    "csv": ("a table of zeros and ones", _dense),
    "pairs": ("a list of index pairs", lambda rows: indices.read_entries(rows, 2)),
    "triplets": ("a list of triplets", lambda rows: indices.read_entries(rows, 3)),
    "rows": ("a list of columns for each row", lambda rows: Matrix(indices.read_lists(rows))),
}
_LEAST_ENTRIES = 6
"""More lines than this, all of two or three numbers, can hardly be anything but entries."""
AS_PROTOGRAPH = "a protograph, whose entries count edges, lift it with make-code --component FILE --lift Z"
AS_POLYNOMIALS = "a matrix of polynomials in D, use make-code --polynomials FILE"
FORMATS = ("qc", "dvb", *_WITHOUT_LIFT)


def read(rows: Rows, options: Options) -> Matrix:
    if options.format in FORMATS:
        return _read_as(options.format, rows, options)
    format = _usual_format(rows, options.lift)
    try:
        matrix = _read_as(format, rows, options)
    except Unreadable as error:
        if options.lift is not None:
            raise
        return otherwise(rows, error, format)
    if rows.open_ended and format != "alist" and not (shifts.has_header(rows) or rows.size_lines()):
        doubt = f"every line ends with an empty cell, and the table is read as {len(rows[0])} columns"
        remedy = f"fill the last if it belongs, or pass {ask_for_format(format)}"
        return matrix._replace(doubt=f"{doubt}; {remedy}")
    return matrix


def otherwise(rows: Rows, error: Unreadable, tried: str = "txt") -> Matrix:
    """For numbers that are not of the format that was `tried`: their matrix, or what they could be."""
    if matrix := _as_indices(rows):
        return matrix
    body = rows.after(sized := rows.size_lines())
    widths, least, most = np.diff(body.starts), body.values.min(), body.values.max()
    even = np.ptp(widths) == 0
    lists = len(rows) - 1 in (*rows[0][:2], rows[0].sum())
    credible = {
        "alist": not sized and (most > 9 if even else lists or len(rows[1]) == 2),
        "qc": np.median(widths) in rows[0][:2] or np.ptp(widths[1:] if len(widths) > 1 else widths) == 0,
        "txt": not even and rows.is_plain and np.count_nonzero(body.values > 1) < len(body.values) / 10,
    }
    if credible[tried]:
        raise error
    readings = {
        f"if it is {AS_PROTOGRAPH}": even and least >= 0 and most < 10 and rows.is_plain,
        shifts.ASK_FOR_LIFT: even,
        f"if it is {AS_POLYNOMIALS}": even,
        f"if each line lists the columns of a row, pass {ask_for_format('rows')}": not sized and most > 2,
        f"if it holds DVB's addresses, pass {ask_for_format('dvb')}": least >= 0 and most >= 360,
    }
    each = widths[0] if even else f"{widths.min()} to {widths.max()}"
    found = f"{len(body)} line{'s' * (len(body) > 1)} of {each} cells, from {least} to {most}"
    kind = "this looks like a protograph" if even and 0 <= least <= most <= 3 else "this layout is unknown"
    cause = f"{error if tried != 'alist' and even else kind}; the table has {found}"
    raise Unreadable(
        "; ".join([cause, *filter(readings.get, readings)]), error.line if str(error) in cause else None
    )


def _as_indices(rows: Rows) -> Matrix | None:
    """The matrix, if the numbers are indices that leave no row or column of it empty."""
    if rows.values.max() < 2 or not rows.is_plain or len(rows.values) == len(rows):
        return None
    if standards.dvb_length(rows) and len(rows.values) < rows.values.max() / 2:
        return standards.read_dvb(rows, None, None)
    widths = np.diff(rows.starts)
    like_shifts = (widths == widths[0]).all() and len(rows) <= widths[0]
    for format in ("pairs", "triplets", "rows"):
        if (matrix := _full_matrix(format, rows)) is None:
            continue
        ask = f"if this is {_WITHOUT_LIFT[format][0]}, pass {ask_for_format(format)}"
        if like_shifts:
            raise Unreadable(f"{ask}; {shifts.ASK_FOR_LIFT}; if it is {AS_PROTOGRAPH}")
        if format == "pairs" and matrix.H.shape[0] == matrix.H.shape[1] and _full_matrix("rows", rows):
            raise Unreadable(
                f"{ask}; if it lists two indices for each row or column, {ask_for_format('rows')}"
            )
        return matrix
    width = int(widths[-1])
    narrow = len(rows) > _LEAST_ENTRIES and (widths == width).all() and rows.values.min() >= 0
    if narrow and (width == 2 or (width == 3 and rows.table()[1:, 2].max() == 1)):
        format = "pairs" if width == 2 else "triplets"
        cause = f"this seems to be {_WITHOUT_LIFT[format][0]} that repeats an entry, or skips a row or column"
        raise Unreadable(f"{cause}; to read it as that, pass {ask_for_format(format)}")
    return None


def _full_matrix(format: str, rows: Rows) -> Matrix | None:
    if rows.values.max() > len(rows.values):  # too few indices to fill it
        return None
    with contextlib.suppress(Unreadable):
        matrix = _WITHOUT_LIFT[format][1](rows)
        if matrix.H.getnnz(0).all() and matrix.H.getnnz(1).all():
            return matrix
    return None


def _usual_format(rows: Rows, lift: int | None) -> str:
    widths = np.diff(rows.starts)
    alist.refuse_non_binary(rows)
    if shifts.has_header(rows) and rows.is_plain:
        body = rows.after(1).values
        if len(body) > 16 and rows[0][2] > 2 and (body.min(), body.max()) == (0, 1) and rows.size_lines():
            raise Unreadable(
                f"if this line gives the size of a matrix of zeros and ones, pass {ask_for_format('txt')}; "
                f"if it is the header 'columns rows Z' of a table of shifts, pass {ask_for_format('qc')}",
                rows.lines[0],
            )
    if shifts.has_header(rows) or (lift is not None and not rows.is_plain):
        return "qc"
    opens_with_sizes = widths[0] == 2 and rows.values[0] >= 1
    two_columns = (widths == 2).all() and (lift is not None or rows.values.max() <= 1)
    is_table = rows.size_lines() and (lift is not None or rows.after(1).values.max() <= 1)
    if opens_with_sizes and not (two_columns or is_table):
        return "alist"
    if lift is not None and len(rows[0]) > 4 and rows.is_numbered() and rows.values.min() == -1:
        cause = f"if this line numbers the columns, delete it; if not, pass {ask_for_format('qc')}"
        raise Unreadable(cause, rows.lines[0])
    return "txt" if lift is None else "qc"


def _read_as(format: str, rows: Rows, options: Options) -> Matrix:
    if format == "qc":
        return of_shifts(shifts.table_of(rows, options.lift), options.format or shifts.has_header(rows))
    if not rows.is_plain:
        line = rows.line_of_each_value()[rows.further_shifts[0, 0]]
        raise Unreadable("a cell holds a fraction or several numbers", line)
    if format == "dvb":
        return standards.read_dvb(rows, options.lift, options.n)
    what, reader = _WITHOUT_LIFT[format]
    options.refuse(what, "lift")
    return reader(rows)


def of_shifts(table: Table, declared: object) -> Matrix:
    """With a doubt if the table looks like a protograph, and nothing has `declared` that it is none."""
    cells, lift, (rows, columns, _) = table.cells, table.lift or 1, np.nonzero(table.cells >= 0)
    H = shifts.circulants(rows, columns, cells[cells >= 0], lift, cells.shape[:2])
    doubt = f"each 0 is read as an identity block, which {ask_for_format('qc')} confirms"
    doubt += f", but the table looks like a protograph; if it is {AS_PROTOGRAPH}"
    punctured = lifted_columns(table.punctured, lift)
    return Matrix(H, punctured, doubt if not declared and look_like_counts(cells, lift) else None)
