"""The files and options that describe a chain, for the commands that build one or analyse its ensemble."""

import dataclasses
import functools
import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
import scipy.sparse as sp
import typer
from typer import Option

from fastdecode import formats
from fastdecode.cli import options
from fastdecode.codes import coupling, tables
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.formats.matrix import Table, ask_for_format, naming
from fastdecode_native.arrays import Counts


class Protograph(NamedTuple):
    """The counts of edges `[B0, B1, ...]`, and the columns of each position that are not sent."""

    components: list[Counts]
    punctured: Counts


def _option(help: str, metavar: str = "FILE") -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Construction", show_default=False)


@dataclasses.dataclass(frozen=True)
class Construction:
    """Each field is an option. Files are read when they are needed."""

    degrees: Annotated[
        str | None, _option("Checks for each bit and bits for each check; 5,10 by default.", "J,K")
    ] = None
    rows: Annotated[
        int | None, _option("Checks in a period, a multiple of J; about 150 by default.", "R")
    ] = None
    base: Annotated[Path | None, _option("Couple this block code by the staircase cut.")] = None
    component: Annotated[
        list[Path] | None, _option("Give H0, H1, ... in turn; with --lift they count a protograph's edges.")
    ] = None
    polynomials: Annotated[
        Path | None, _option("A table of sums of powers, as 1+D^3 or 0+3; an exponent of -1 is none.")
    ] = None
    shifts: Annotated[list[Path] | None, _option("Give the tables of shifts of H0, H1, ... in turn.")] = None
    partition: Annotated[
        Path | None, _option("Spread one table of --shifts over the components that this table names.")
    ] = None
    period: Annotated[
        int | None, _option("The components vary over T steps, and come step by step: H0(0), H1(0), ...", "T")
    ] = None
    from_cut: Annotated[Path | None, _option("Find the chain of which this long matrix is a cut.")] = None
    lift: options.Lift = None
    transpose: options.Transpose = None
    variable: options.Variable = None
    code_format: options.CodeFormat = None

    def __post_init__(self) -> None:
        source = self.source
        if self.partition and len(self.shifts or ()) != 1:
            raise typer.BadParameter("--partition goes with one table of --shifts")
        if self.period is not None:
            count = len(self._files) if source in ("component", "shifts") and not self.partition else 0
            if self.period < 1 or not count or count % self.period:
                raise typer.BadParameter(
                    "--period takes a number of steps, with as many --component or --shifts for each, "
                    f"got {self.period} steps and {count} files"
                )
        if self.lift is not None and source == "polynomials":
            raise typer.BadParameter("--lift goes with --base, --component, --shifts or --from-cut")

    @property
    def source(self) -> str | None:
        """The option that says what to build, if one is given."""
        random = {"degrees": self.degrees} if self.degrees else {"rows": self.rows}
        files = {name: getattr(self, name) or None for name in ("base", "component", "polynomials", "shifts")}
        return options.only_one(**random, **files, **{"from-cut": self.from_cut})

    def regular(self) -> tuple[int, int]:
        """The degrees of the bits and of the checks."""
        try:
            J, K = map(int, (self.degrees or "5,10").strip("()").split(","))
        except ValueError:
            raise typer.BadParameter(
                f"--degrees takes two integers such as 3,6, got {self.degrees!r}"
            ) from None
        return J, K

    def protograph(self) -> Protograph | None:
        """That of --component or --shifts, which needs no lift."""
        if not (self.component or self.shifts):
            return None
        if self.partition:
            shifts, partition = self._tables
            used = shifts.cells >= 0
            delays = np.where(used, tables.delays_of(shifts.cells, partition.cells), -1)
            counts = [(delays == d).sum(axis=2) for d in range(max(0, delays.max()) + 1)]
        elif self._are_shifts:
            counts = [(table.cells >= 0).sum(axis=2) for table in self._tables]
        else:
            counts = [self._counts(*pair) for pair in zip(self._files, self._tables, strict=True)]
        punctured = _punctured(self._tables, self.period, counts[0].shape[1])
        if self.period:
            steps = _steps(list(map(sp.csr_matrix, counts)), self.period)
            stacked, (rows, columns) = coupling.joined_steps(steps).toarray(), counts[0].shape
            counts = list(stacked.reshape(-1, self.period * rows, self.period * columns))
        return Protograph(counts, punctured)

    def chain(self, seed: int = 0, circulant: bool = False, girth: int | None = None) -> ConvolutionalCode:
        """The arguments are for the constructions that draw their permutations."""
        drawn = bool(self.component) and self.lift is not None and not self._are_shifts
        is_random = self.source in (None, "degrees", "rows")
        if circulant and not drawn:
            raise typer.BadParameter("--circulant goes with --component and --lift, on a protograph")
        if girth is not None and not (drawn or is_random):
            raise typer.BadParameter("--girth goes with --degrees, or with --component and --lift")
        if is_random:
            for name in "lift", "transpose", "variable", "code_format":
                if getattr(self, name) is not None:
                    raise typer.BadParameter(f"--{name.replace('_', '-')} goes with a file, such as --base")
            return ConvolutionalCode.random(*self.regular(), rows=self.rows, seed=seed, girth=girth)
        if self.base or self.from_cut:
            (code,) = self._codes()
            with naming(self._files[0]):
                return ConvolutionalCode.from_base(code) if self.base else ConvolutionalCode.from_cut(code)
        if self.polynomials:
            (table,) = self._tables
            with naming(self.polynomials):
                return ConvolutionalCode.from_polynomials(table.cells)
        if self.component and self.lift is None:
            codes = self._codes()
            chain = self._of_matrices([code.H for code in codes])
            return chain.rate_matched(_punctured(codes, self.period, codes[0].n))
        if drawn and (found := self.protograph()) and self.lift is not None:
            chain = ConvolutionalCode.from_protograph(found.components, self.lift, seed, circulant, girth)
            return chain.rate_matched(tables.lifted_columns(found.punctured, self.lift))
        return self._of_shifts()

    @property
    def _files(self) -> list[Path]:
        """One file stands for all the components if --variable names several."""
        parts = self.component or self.shifts or []
        if len(parts) == 1 and not self.partition:
            parts = parts * len((self.variable or "").split(","))
        return [path for path in (self.base, self.polynomials, self.from_cut, *parts, self.partition) if path]

    def _each(self) -> list[tuple[Path, dict[str, Any]]]:
        """Each file with its options. --variable names one matrix for all, or one for each."""
        files, names = self._files, self.variable.split(",") if self.variable else []
        variables: Any = names if len(names) == len(files) else [self.variable] * len(files)
        shared = {"lift": self.lift, "transpose": self.transpose, "format": self.code_format}
        return [(path, shared | {"variable": name}) for path, name in zip(files, variables, strict=True)]

    def _codes(self) -> list[Code]:
        codes = [formats.load_code(path, **given) for path, given in self._each()]
        self._check_shapes([code.H.shape for code in codes])
        return codes

    @functools.cached_property
    def _tables(self) -> list[Table]:
        meaning = "powers" if self.polynomials else "counts" if self.component else "shifts"
        meaning = "shifts" if meaning == "counts" and self.code_format == "qc" else meaning
        each = self._each()
        meanings = [meaning] * (len(each) - 1) + ["partition" if self.partition else meaning]
        found = [
            formats.load_table(path, what, **given)
            for (path, given), what in zip(each, meanings, strict=True)
        ]
        self._check_shapes([table.cells.shape[:2] for table in found])
        return found

    @property
    def _are_shifts(self) -> bool:
        return bool(self.shifts) or self.code_format == "qc" or any(table.lift for table in self._tables)

    def _check_shapes(self, shapes: list[Any]) -> None:
        for path, shape in zip(self._files, shapes, strict=True):
            if shape != shapes[0]:
                raise ValueError(f"{path} must have the shape of {self._files[0]}, {shapes[0]}, got {shape}")

    def _counts(self, path: Path, table: Table) -> Counts:
        counts, as_shifts = table.cells[..., 0], "if these are shifts, give the file as --shifts"
        if table.cells.min() < 0 or table.cells.shape[2] > 1:
            raise ValueError(
                f"{path}: each cell of a protograph is one count of edges, from 0 on; {as_shifts}"
            )
        if self.code_format is None and tables.look_like_shifts(counts):
            warnings.warn(
                f"{path}: its entries are read as counts of edges, which {ask_for_format('txt')} confirms, "
                f"but {counts.max()} is unusually many; {as_shifts}",
                stacklevel=2,
            )
        return counts

    def _of_matrices(self, parts: list[Any]) -> ConvolutionalCode:
        return (
            ConvolutionalCode.time_varying(_steps(parts, self.period))
            if self.period
            else ConvolutionalCode(parts)
        )

    def _of_shifts(self) -> ConvolutionalCode:
        found = self._tables
        lifts = {self.lift, *(table.lift for table in found)} - {None}
        if len(lifts) != 1:
            stated = " and ".join(map(str, lifts)) or "none"
            raise ValueError(
                f"--shifts needs one block size, from --lift or the files' headers, got {stated}"
            )
        lift: Any = lifts.pop()
        cells = [table.cells for table in found]
        for index in range(len(cells) - bool(self.partition)) if self.transpose else ():
            # The transpose of a circulant turns the other way.
            cells[index] = np.where(
                (cells[index] > 0) & (cells[index] < lift), lift - cells[index], cells[index]
            )
        with naming(", ".join(map(str, self._files))):
            if self.period:
                chain = self._of_matrices([tables.expand_table(each, lift) for each in cells])
            elif self.partition:
                chain = ConvolutionalCode.from_partition(cells[0], cells[1], lift)
            else:
                chain = ConvolutionalCode.from_shifts(cells, lift)
        return chain.rate_matched(
            tables.lifted_columns(_punctured(found, self.period, cells[0].shape[1]), lift)
        )


def takes_construction(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Put the options of a `Construction` in the place of a command's first parameter.

    Where the command has a parameter of the same name, its declaration holds, and both get the value.
    """
    own = dict(list(inspect.signature(command).parameters.items())[1:])
    shared = inspect.signature(Construction).parameters

    @functools.wraps(command)
    def building(**arguments: Any) -> int | None:
        construction = Construction(**{name: arguments[name] for name in shared})
        return command(construction, **{name: arguments[name] for name in own})

    parameters = [*own.values(), *(parameter for name, parameter in shared.items() if name not in own)]
    building.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    building.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return building


def _steps(parts: list[Any], count: int) -> list[list[Any]]:
    each = len(parts) // count
    return [parts[start : start + each] for start in range(0, len(parts), each)]


def _punctured(parts: list[Any], period: int | None, columns: int) -> Counts:
    """The columns that any component punctures. Component d of step t stands on the bits of step t - d."""
    steps = _steps(parts, period or 1)
    places = [
        np.add(part.punctured, (t - d) % len(steps) * columns)
        for t, step in enumerate(steps)
        for d, part in enumerate(step)
    ]
    return np.unique(np.concatenate(places)).astype(np.int64)
