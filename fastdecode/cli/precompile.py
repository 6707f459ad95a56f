"""Filling the cache of kernels, by using the library as a caller would.

Which kernels a call needs depends on types alone: on the decoder, the layout that its code gets, the type of
the samples, and how far a frame escalates. So small codes of each structure stand in for all codes.
"""

import inspect
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Any

import numpy as np
import typer
from typer import Option

import fastdecode as fd
from fastdecode.cli import terminal
from fastdecode.decoders import registry
from fastdecode.stream.stream import REFUSED
from fastdecode_native import cache
from fastdecode_native.arrays import Samples
from fastdecode_native.proof.cuts import new_separator, separate
from fastdecode_native.proof.problem import Problem

SAMPLES = ("bits", "int8", "int16", "float32", "float64")

_SIGMAS = (0.4, 0.75, 0.85, 0.95, 1.5)
"""Noise for codes of rate 1/2: easy, three levels around their thresholds, and hopeless."""
_BATCH = 80
"""More frames than any layout has lanes."""
_LITTLE_EFFORT = 0.02
"""Enough for a proof to try each of its methods."""

Options = dict[str, Any]
Rehearsal = tuple[str, Callable[[], object]]


def precompile(
    decoder: Annotated[
        list[str] | None,
        Option("--decoder", "-d", metavar="NAME", help="Only this decoder. May be repeated."),
    ] = None,
    samples: Annotated[
        list[str] | None,
        Option(metavar="TYPE", help=f"Only this input: {', '.join(SAMPLES)}. May be repeated."),
    ] = None,
) -> None:
    """Compile the kernels now, so that no later call waits for them.

    All of them take several minutes. Run it in the environment and on the kind of processor that will decode.
    """
    names, kinds = _chosen("--decoder", decoder, registry.NAMES), _chosen("--samples", samples, SAMPLES)
    if (folder := cache.writable_folder()) is None:
        raise RuntimeError("there is no writable folder for the kernels; name one in NUMBA_CACHE_DIR")
    steps = list(rehearsals(names, kinds))
    with warnings.catch_warnings():
        # The codes are too small to be good, and the frames are meant to fail.
        warnings.simplefilter("ignore")
        for number, (title, rehearse) in enumerate(steps, 1):
            terminal.say(f"[{number}/{len(steps)}] {title}")
            rehearse()
    if cache.unsaved:
        raise RuntimeError(f"{len(cache.unsaved)} kernels could not be saved in {folder}: {cache.unsaved[0]}")
    print(f"The kernels are in {folder}")


def _chosen(option: str, given: list[str] | None, known: tuple[str, ...]) -> list[str]:
    for name in given or ():
        if name not in known:
            raise typer.BadParameter(f"{option} takes one of {', '.join(known)}, got {name!r}")
    return list(dict.fromkeys(given or known))


def rehearsals(names: list[str], kinds: list[str]) -> Iterator[Rehearsal]:
    yield "codes, channels and simulation", _simulate
    if len(names) == len(registry.NAMES):
        yield "distances and thresholds", _analyse
    for name in names:
        for kind in kinds:
            yield f"{name} on {kind}", partial(_decode, name, kind)


def _chains() -> list[fd.ConvolutionalCode]:
    """One with a period alone, and two with circulants: smaller than a vector, and as large as a wide one."""
    lifted = partial(fd.ConvolutionalCode.from_protograph, [[[1, 1]]] * 3, circulant=True)
    return [fd.ConvolutionalCode.random(3, 6, rows=30), lifted(8), lifted(64)]


def _block_code(lift: int = 48) -> fd.Code:
    return fd.Ensemble.from_degrees(3, 6).sample(lift)


def layout_codes() -> list[fd.Code]:
    """Codes that get each layout of whole frames at each width, too long for repairs to end every frame."""
    chain, shifts = _chains()[0], np.outer(range(5), range(10))
    cuts = [chain.terminated(periods * chain.columns) for periods in (8, 15, 20)]
    return [_block_code(600), *cuts, *(fd.Code.from_shifts(shifts, lift) for lift in (64, 72))]


def _simulate() -> None:
    chain = fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 3, 16, girth=6)
    fd.StreamExtractor(chain).push(fd.StreamEncoder(chain).push(np.zeros(8 * chain.k, np.uint8)))
    channels: list[fd.Channel] = [fd.BSC(0.1), fd.BEC(0.4), fd.AWGN(1, 0.5)]
    channels += [fd.QAM(16, 3, 0.5, fading) for fading in (None, "fast")]
    for code in chain.terminated(320), chain.tail_biting(320), _block_code():
        for count in 1, _BATCH:
            sent = code.encode(np.zeros((count, code.k), np.uint8))
            code.syndrome(sent)
            for channel in channels:
                channel.llr(channel.transmit(sent, np.random.default_rng(0)))
        fd.simulate(code, lambda llr: llr < 0, channels, max_frames=_BATCH)


def _analyse() -> None:
    for code in _block_code(), fd.ConvolutionalCode.random(3, 6, rows=9):
        fd.distance(code, effort=_LITTLE_EFFORT)
        fd.absorbing_sets(code, 3, 3)
    for channel in fd.BEC(0.3), fd.AWGN(2, 0.5):
        fd.Ensemble.from_degrees(3, 6).evolve(channel, 2)


def _decode(name: str, kind: str) -> None:
    decoder_class, preset = registry.lookup(name)
    takes = inspect.signature(decoder_class).parameters.keys() - preset.keys()
    if name == "auto":
        takes.discard("schedule")  # it has only one
    proves = "effort" in takes
    chains = _chains()[: 2 if proves else None]
    if proves:
        _cut()
    for chain in chains:
        code = chain.terminated(8 * chain.columns)
        for options in _variants(takes, chain):
            _decode_frames(fd.make_decoder(name, code, **options), kind, len(_SIGMAS) if proves else _BATCH)
            if name not in REFUSED:
                _decode_stream(fd.Stream(chain, name, **options), kind)
    short = _block_code()
    blocks = [short, short.rate_matched(range(8)), short.rate_matched(range(8), range(8, 12))]
    for code in blocks if proves else [*blocks, *layout_codes()]:
        for options in _variants(takes - {"window", "delay"}, chains[0]):
            _decode_frames(fd.make_decoder(name, code, **options), kind, len(_SIGMAS) if proves else _BATCH)


def _cut() -> None:
    """The kernel that SCIP calls back. Small frames are proven before SCIP gets a turn."""
    bit = np.zeros(1, np.uint8)
    problem = Problem(np.arange(2, dtype=np.int32), np.zeros(1, np.int32), bit, np.ones(1), bit)
    separate(problem, bit, np.zeros(1), np.empty(0, np.int32), new_separator(1, 1, 1))


def _variants(takes: set[str], chain: fd.ConvolutionalCode) -> list[Options]:
    """The options that change which kernels run."""
    if "effort" in takes:
        return [{"effort": _LITTLE_EFFORT}]
    reaches: list[Options] = [{}, {"window": 4 * chain.rows}, {"delay": 4 * chain.columns}]
    schedules: list[Options] = [{}, {"schedule": "flooding"}, {"early_stop": False, "iterations": 2}]
    numbers: list[Options] = [{}, *({"llr_step": 0.5, "bits": (width,) * 3} for width in (8, 16))]
    variants = (reach | order | kind for reach in reaches for order in schedules for kind in numbers)
    return [options for options in variants if options.keys() <= takes]


def _noisy(kind: str, count: int, length: int) -> Samples:
    """Frames of the zero word, at each noise level in turn."""
    sigma = np.resize(_SIGMAS, count)[:, None]
    llr = 2 * (1 + sigma * np.random.default_rng(0).standard_normal((count, length))) / sigma**2
    return (llr < 0).view(np.uint8) if kind == "bits" else llr.astype(kind)


def _decode_frames(decoder: Any, kind: str, count: int) -> None:
    code, suffix = decoder.code, "bits" if kind == "bits" else "llr"
    whole, decode = _noisy(kind, count, code.n), getattr(decoder, f"decode_{suffix}")
    sent = code.puncture(np.zeros(code.n, np.uint8))
    batch = np.ascontiguousarray(whole[:, : len(sent)])
    for frames in batch, *batch[: len(_SIGMAS)], whole[0]:
        decode(frames)
    decode(batch[1], np.zeros(code.H.shape[0], np.uint8))
    if kind != "bits" and hasattr(decoder, "posterior"):
        decoder.posterior(batch)
    if hasattr(decoder, "bound_llr"):
        getattr(decoder, f"bound_{suffix}")(batch[1], np.zeros(code.n, np.uint8))


def _decode_stream(stream: fd.Stream, kind: str) -> None:
    push = stream.push_bits if kind == "bits" else stream.push_llr
    easy, *harder = _noisy(kind, len(_SIGMAS), 2 * stream.chain.columns)
    for chunk in np.tile(easy, stream.delay // len(easy) + 2), *harder, easy:
        push(chunk)
    stream.finish()
