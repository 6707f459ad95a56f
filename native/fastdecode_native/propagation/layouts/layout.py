"""What every layout can do. Its class selects the code that is compiled.

Each function ends in a set of slots, and a range of the layout's rows or columns.
"""

from typing import TypeAlias

from fastdecode_native.propagation.generic import by_class
from fastdecode_native.propagation.layouts import circulants, frames, periods

Layout: TypeAlias = frames.Frames | periods.Periods | circulants.Circulants

sweep = by_class(Frames=frames.sweep, Periods=periods.sweep, Circulants=circulants.sweep)
"""`sweep(layout, rule, work, slots, first, stop)` updates each check once, at least in these slots."""
find_failing = by_class(
    Frames=frames.find_failing, Periods=periods.find_failing, Circulants=circulants.find_failing
)
"""`find_failing(layout, work, slots, counted, first, stop)` returns the slots that fail a check. For those in
`counted`, it adds the number of such checks to `FAILED`."""
load_bits = by_class(Frames=frames.load_bits, Periods=periods.load_bits, Circulants=circulants.load_bits)
"""`load_bits(layout, work, slots, first, stop)` starts bits from the values in `staging`."""
load_checks = by_class(
    Frames=frames.load_checks, Periods=periods.load_checks, Circulants=circulants.load_checks
)
"""`load_checks(layout, work, slots, first, stop)` starts checks from their bits' values and `syndromes`."""
get = by_class(Frames=frames.get, Periods=periods.get, Circulants=circulants.get)
"""`get(layout, work, plane, origins, slots, first, stop)` brings columns of a plane to `results`."""
put = by_class(Frames=frames.put, Circulants=circulants.put)
"""`put(layout, work, plane, origins, slots, first, stop)` fills columns of a plane from `staging`."""
weakest = by_class(True, Frames=frames.weakest, Circulants=circulants.weakest)
"""`weakest(layout, work, column, least)` lowers each lane of `least` to the size of a column's belief."""
