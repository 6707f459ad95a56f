"""Message passing on whole frames: speed against `ldpc`, on two threads, and error rates."""

from functools import partial

import numpy as np
import pytest

import fastdecode as fd
from bench.cores import record_two_threads
from bench.harness import Frames, in_turns, one_by_one, side_by_side
from bench.peers import fastest_ldpc, ldpc_decoder


@pytest.fixture(scope="module")
def frames(code, size):
    return Frames.draw(code, fd.BSC(0.05), size(6, 10_000, 40_000))


@pytest.fixture(scope="module")
def wimax(reference_data):
    return fd.Code.load(reference_data / "matrices" / "WIMAX_288_576.alist")


def test_min_sum(code, frames, size, record):
    peer = fastest_ldpc(record, frames.first(size(1, 50, 100)), "minimum_sum")
    decoder = fd.MinSumDecoder(code)
    batch = record.decoder("min-sum", decoder, frames, batch=1000, peer=peer, seconds=1)
    record.decoder("min-sum", decoder, frames.first(2000), peer=peer, seconds=1)
    record.goal("FER of min-sum at p = 0.05", batch.fer, at_most=2e-3, guard=4e-3)

    few = frames.first(1000)
    record.decoder("min-sum, no period", fd.MinSumDecoder(fd.Code(code.H)), few, batch=1000, peer=peer)
    soft = Frames.draw(code, fd.AWGN(3, code.rate), size(4, 1000))
    record.decoder("min-sum", decoder, soft, batch=1000)


def test_min_sum_in_turns_with_ldpc(code, frames, size, record):
    """The machine's speed drifts by more than the margin of these goals, so the decoders take turns."""
    ours = fd.MinSumDecoder(code).decode_bits
    peers = [ldpc_decoder(frames, "minimum_sum", schedule) for schedule in ("parallel", "serial")]
    few, many = frames.received[: size(1, 40)], frames.received[:4000]
    calls = [partial(one_by_one, peer, few) for peer in peers]
    calls += [partial(one_by_one, ours, many), partial(one_by_one, ours, np.array_split(many, 4))]
    *peer_seconds, single, batch = side_by_side(*calls, rounds=size(1, 5, 9))
    peer = min(peer_seconds) * len(many) / len(few)
    record.goal("Batch min-sum over ldpc", peer / batch, at_least=300, unit="x", guard=100)
    record.goal("One frame of min-sum over ldpc", peer / single, at_least=100, unit="x", guard=60)


def test_integer_llrs_and_the_cost_of_a_call(code, frames, size, record):
    llr = fd.BSC(0.05).llr(frames.received[:1000]).astype(np.float32)
    for name in "min-sum", "auto", "min-star", "sum-product":
        decode, some = (
            fd.make_decoder(name, code).decode_llr,
            np.rint(llr[: 100 if name == "sum-product" else None]),
        )
        calls = partial(decode, some.astype(np.int8)), partial(decode, some)
        narrow, floats = in_turns(*calls, rounds=size(1, 5, 9))
        setting, bits = f"{frames}, {len(some)} frames a call", len(narrow) * some.size
        peer = record.row(f"{name}, float32", setting, floats, bits)
        ratio = record.row(f"{name}, int8", setting, narrow, bits, peer=peer).ratio
        record.goal(f"{name} from int8 over float32", ratio, at_least=1, unit="x", guard=0.75)
    empty = partial(fd.MinSumDecoder(fd.Code([[1, 1, 0], [0, 1, 1]])).decode_llr, np.full(3, 9, np.int8))
    record.figure("An empty call of min-sum", 1e6 * side_by_side(empty, rounds=size(1, 2000))[0], "us")


def test_plain_min_sum(code, frames, size, record):
    peer = fastest_ldpc(record, frames.first(size(1, 50)), "minimum_sum")
    options = {"floats": {}, "6 bits": {"llr_step": 0.125, "bits": (6, 6, 8)}}
    record.decoder("min-sum", fd.MinSumDecoder(code), frames.first(1000), batch=1000, peer=peer)
    for label, more in options.items():
        decoder = fd.PlainMinSumDecoder(code, factor=0.75, **more)
        row = record.decoder(f"plain-min-sum, {label}", decoder, frames.first(1000), batch=1000, peer=peer)
        record.guard(f"Plain min-sum in {label} over ldpc", row.ratio, at_least=8, unit="x")


def test_sum_product_and_min_star(code, frames, size, record):
    peer = fastest_ldpc(record, frames.first(size(1, 30)), "product_sum")
    record.decoder("sum-product", fd.SumProductDecoder(code), frames.first(2000), batch=250, peer=peer)
    record.decoder("min-star", fd.MinStarDecoder(code), frames.first(2000), batch=1000, peer=peer)
    record.decoder("min-star", fd.MinStarDecoder(code), frames.first(1000), peer=peer)


@pytest.mark.parametrize(
    ("name", "count"), [("min-sum", 4000), ("min-star", 1500), ("sum-product", 400), ("auto", 4000)]
)
def test_two_threads(code, frames, size, record, name, count):
    record_two_threads(record, name, name, code, [frames.received[:count]], size(1, 9, 15), goal=1.7)


@pytest.mark.parametrize("ebn0_db", [2, 3])
def test_wimax(wimax, size, record, ebn0_db):
    frames = Frames.draw(wimax, fd.AWGN(ebn0_db, wimax.rate), size(8, 40_000))
    few = frames.first(size(2, 500))
    record.decoder(
        "min-sum",
        fd.MinSumDecoder(wimax),
        frames,
        batch=20_000,
        peer=fastest_ldpc(record, few, "minimum_sum"),
    )
    peer = fastest_ldpc(record, few, "product_sum")
    record.decoder("min-star", fd.MinStarDecoder(wimax), frames, batch=20_000, peer=peer)
    ours = record.decoder("sum-product", fd.SumProductDecoder(wimax), frames, batch=20_000, peer=peer)
    record.goal(f"Sum-product over ldpc, WiMAX at {ebn0_db} dB", ours.ratio, at_least=10, unit="x", guard=15)


def test_min_sum_is_close_to_sum_product(wimax, size, record):
    """The gap between their curves, at the error rate that min-sum has at 2.25 dB."""
    count = size(8, 30_000, 60_000)

    def log_fer(kind, ebn0_db):
        frames = Frames.draw(wimax, fd.AWGN(ebn0_db, wimax.rate), count)
        return np.log(((kind(wimax)(frames.received) != frames.sent).any(axis=1).sum() + 0.5) / count)

    grid = [2.5, 2.25, 2.0]
    matching = np.interp(
        log_fer(fd.MinSumDecoder, 2.25), [log_fer(fd.SumProductDecoder, db) for db in grid], grid
    )
    record.goal("Min-sum behind sum-product on WiMAX", 2.25 - matching, at_most=0.2, unit="dB", guard=0.2)
