"""The compressed-column JSON of LDPCStorage.jl, in which codes for key reconciliation are published.

A `.bincsc.json` file lists the ones of H, and a `.qccsc.json` file the shifts of its blocks.
"""

from fastdecode.formats import shifts
from fastdecode.formats.matrix import Matrix, Options, Unreadable, from_entries, owners
from fastdecode.formats.text import count_in, integers_in, read_json


def read(text: str, options: Options) -> Matrix:
    fields, lift = read_json(text), None if options.meaning else options.lift
    shape = count_in(fields, "n_rows"), count_in(fields, "n_columns")
    rows = integers_in(fields.get("rowval"), "rowval")
    columns = owners(integers_in(fields.get("colptr"), "colptr"), shape[1], len(rows))
    values = integers_in(fields.get("nzval", [1] * len(rows)), "nzval")
    if not len(rows) == len(columns) == len(values) == fields.get("n_stored_entries", len(rows)):
        raise Unreadable(
            "'colptr', 'rowval', 'nzval' and 'n_stored_entries' disagree on the count of entries"
        )
    stated = count_in(fields, "qc_expansion_factor") if "qc_expansion_factor" in fields else None
    if stated and options.meaning:
        raise Unreadable("this file states its block size, so give it as --component, and leave out --lift")
    if stated and lift not in (None, stated):
        raise Unreadable(f"the file states Z = {stated}, but lift={lift} was given")
    lift = stated or lift
    if bool(lift) != ("nzval" in fields) and (lift or (values != 1).any()):
        raise Unreadable(
            "shifts need both their values, 'nzval', and 'qc_expansion_factor' or lift=Z (--lift Z)"
        )
    if lift is None:
        return Matrix(from_entries(rows, columns, shape, values=values))
    from_entries(rows, columns, shape)  # finds a block that is outside, or given twice
    return Matrix(shifts.circulants(rows, columns, values % lift, lift, shape))
