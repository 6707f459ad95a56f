"""The command that computes an ensemble's thresholds."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer
from typer import Argument, Option

from fastdecode.channels import AWGN, BEC, BSC
from fastdecode.cli import options, terminal
from fastdecode.cli.construction import Construction, takes_construction
from fastdecode.codes.code import Code

if TYPE_CHECKING:
    from fastdecode.analysis.ensemble import Ensemble

_POSITIONS = 50
_FAMILIES: dict[str, Any] = {"bec": BEC, "bsc": BSC, "awgn": AWGN}
_TITLES = {"threshold": "threshold", "map_threshold": "MAP threshold", "shannon_limit": "Shannon's limit"}

ChannelName: Any = StrEnum("ChannelName", list(_FAMILIES))  # type: ignore[misc]


def _option(help: str, metavar: str | None = None) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Ensemble", show_default=False)


@takes_construction
def threshold(
    construction: Construction,
    file: Annotated[
        Path | None, Argument(metavar="[CODE]", help="A code file, in place of a construction.")
    ] = None,
    channel: Annotated[
        list[ChannelName] | None, Option(metavar="NAME", help="bec, bsc or awgn; all three by default.")
    ] = None,
    window: Annotated[int | None, Option(help="Decode in a sliding window of so many positions.")] = None,
    target: Annotated[
        float | None, Option(help="The error probability to reach; by default 0, or 1e-6 in a window.")
    ] = None,
    levels: Annotated[int | None, Option(help="Sizes of LLR in a density: 8, 16, ... or 64.")] = None,
    positions: Annotated[
        int | None, _option(f"The length of the chain; {_POSITIONS} by default, but --degrees give a block.")
    ] = None,
    width: Annotated[int | None, _option("Couple the degrees at random over so many positions.")] = None,
    bit_degrees: Annotated[
        str | None, _option("Each degree with its share of the edges, as 2:0.25,3:0.75.", "SHARES")
    ] = None,
    check_degrees: Annotated[str | None, _option("The same for the checks, or one degree.", "SHARES")] = None,
    puncture: Annotated[
        list[str] | None, _option("Unsent columns of the protograph or the code, as 0-1,4.", "COLUMNS")
    ] = None,
    shorten: options.Shorten = None,
    n: options.Length = None,
    boundary: options.Cut = None,
    circulant: Annotated[bool, Option("--circulant", hidden=True)] = False,
    girth: Annotated[int | None, Option(hidden=True)] = None,
    seed: Annotated[int, Option(hidden=True)] = 0,
    json: options.Json = False,
) -> None:
    """Find the thresholds of a code's ensemble by density evolution, beside Shannon's limit.

    It takes the options of make-code, whose --circulant, --girth and --seed do not change an ensemble.
    """
    from fastdecode.analysis.ensemble import WINDOW_TARGET, Ensemble

    irregular = {"bit-degrees": bit_degrees, "check-degrees": check_degrees}
    source = construction.source
    if file and (source or bit_degrees):
        raise typer.BadParameter(f"CODE and --{source or 'bit-degrees'} do not go together")
    options.only_one(**{"bit-degrees": bit_degrees, source or "degrees": source})
    options.only_one(n=n, positions=positions)
    if (bit_degrees is None) != (check_degrees is None):
        raise typer.BadParameter("--bit-degrees and --check-degrees go together")
    if not (file or source or bit_degrees):
        raise typer.BadParameter("give a CODE or a construction, such as --degrees 3,6")
    sized = n is not None or boundary is not None
    by_degrees = bool(bit_degrees) or (source in ("degrees", "rows") and not sized)
    if width is not None and not by_degrees:
        raise typer.BadParameter("--width goes with degrees and --positions")
    if shorten and not file:
        raise typer.BadParameter("--shorten goes with a CODE")
    length = _POSITIONS if positions is None else positions

    if by_degrees:
        if puncture or sized:
            raise typer.BadParameter("--puncture, --n and --boundary need a code or a protograph")
        degrees = [_shares(*pair) for pair in irregular.items()] if bit_degrees else construction.regular()
        ensemble = Ensemble.from_degrees(
            degrees[0], degrees[1], positions if width is None else length, width
        )
    elif not sized and (found := construction.protograph()):
        unsent = np.append(
            found.punctured, options._columns("--puncture", puncture, found.components[0].shape[1])
        )
        ensemble = Ensemble.from_protograph(
            found.components, length if len(found.components) > 1 else positions, unsent
        )
    else:
        if file:
            reading = (
                construction.lift,
                construction.transpose,
                construction.variable,
                construction.code_format,
            )
            code = options._load(file, n, boundary, *reading, puncture, shorten)
        else:
            chain = construction.chain(seed, circulant, girth)
            chain = chain.rate_matched(options._columns("--puncture", puncture, chain.columns))
            code = options.cut(chain, n, boundary)
        if isinstance(code, Code) and positions is not None:
            raise typer.BadParameter("--positions needs an endless chain, and this code has a length")
        ensemble = Ensemble.of(code if isinstance(code, Code) else code.terminated(length * code.columns))

    if window is not None and target is None:
        target = WINDOW_TARGET
    _report(ensemble, list(dict.fromkeys(map(str, channel or _FAMILIES))), window, target, levels, json)


def _shares(option: str, text: Any) -> int | dict[int, float]:
    try:
        if ":" not in text:
            return int(text)
        pairs = [item.split(":") for item in text.split(",")]
        if len(shares := {int(degree): float(share) for degree, share in pairs}) == len(pairs):
            return shares
    except ValueError:
        pass
    raise typer.BadParameter(
        f"--{option} takes a degree, or shares of distinct ones as 2:0.25,3:0.75, got {text!r}"
    )


def _report(
    ensemble: "Ensemble",
    names: list[str],
    window: int | None,
    target: float | None,
    levels: int | None,
    json: bool,
) -> None:
    """Each channel is printed as soon as it is known, so that Ctrl-C keeps it."""
    facts: dict[str, Any] = {"ensemble": repr(ensemble).strip("<>").partition(": ")[2], "rate": ensemble.rate}
    facts |= {"positions": ensemble.positions, "window": window, "target": target}
    for name in names:
        family = _FAMILIES[name]
        found = {"threshold": ensemble.threshold(family, window, target, levels=levels)}
        if ensemble.positions == 1 and target is None:
            found["map_threshold"] = ensemble.map_threshold(family, levels=levels)
        found["shannon_limit"] = ensemble.shannon_limit(family)
        facts[name] = {key: _figures(channel) for key, channel in found.items()}
        if not json:
            settings = [f"{key} {facts[key]:g}" for key in ("window", "target") if facts[key]]
            if name == names[0]:
                print(", ".join([facts["ensemble"].capitalize(), *settings]))
            for key, channel in found.items():
                print(f"{name.upper():5}{_TITLES[key]:17}{_in_words(channel)}", flush=True)
    if json:
        terminal.print_json(facts)


def _figures(channel: Any) -> dict[str, float]:
    return (
        {"ebn0_db": channel.ebn0_db, "sigma": channel.sigma}
        if isinstance(channel, AWGN)
        else {"p": channel.p}
    )


def _in_words(channel: Any) -> str:
    if isinstance(channel, AWGN):
        return f"Eb/N0 = {channel.ebn0_db:.3f} dB, sigma = {channel.sigma:.4f}"
    return f"p = {channel.p:#.4g}"
