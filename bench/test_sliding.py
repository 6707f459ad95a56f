"""Message passing in a sliding window: its error rate, its speed against whole frames, and its growth."""

from functools import partial

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import Frames, error_rates, in_turns, peak_memory, side_by_side

DECODERS = "min-sum", "min-star", "sum-product", "auto"
POSITIONS = 6

ONE_POSITION = [[[1, 1]]] * 3
THREE_POSITIONS = [
    [[1, 1, 0, 0, 0, 0], [1, 1, 1, 1, 0, 0], [1, 1, 1, 1, 1, 1]],
    [[0, 0, 1, 1, 1, 1], [0, 0, 0, 0, 1, 1], [0, 0, 0, 0, 0, 0]],
]
"""Two periods of the (3,6) chain. With circulants, the first has words of weight 6 at any lift."""


@pytest.fixture(params=DECODERS)
def name(request, size):
    if size(request.param != "min-sum", False):
        pytest.skip("one rule is enough at a tiny size")
    return request.param


def coupled(lift, positions):
    return fd.ConvolutionalCode.from_protograph(ONE_POSITION, lift, seed=0).terminated(2 * lift * positions)


def updates(stats, rows, bits):
    """Updates of a check for each bit, where an iteration covers so many rows."""
    return np.sum(stats["iterations"]) * rows / bits


def record_share(record, label, share, work):
    """A window passes over each check many times. `work` is its updates over those of whole frames."""
    record.figure(f"{label}: updates of checks", work, "x")
    record.goal(f"{label}: speed", share, at_least=0.2, unit="x", guard=0.05)


@pytest.mark.parametrize(("name", "ebn0_db"), [("sum-product", 1.8), ("min-star", 1.9)])
def test_six_positions_at_lift_500(size, record, name, ebn0_db):
    """Papers take Eb/N0 at the chain's design rate. The terminated code's own rate means more noise."""
    if size(name != "min-star", False):
        pytest.skip("one rule is enough at a tiny size")
    lift = size(50, 500)
    code = coupled(lift, size(10, 50))
    decoder = fd.make_decoder(name, code, window=POSITIONS * lift)

    def ber(rate):
        frames, label = (
            Frames.draw(code, fd.AWGN(ebn0_db, rate), size(2, 256, 4096)),
            f"{name}, rate {rate:.3g}",
        )
        return record.decoder(label, decoder, frames, batch=256, seconds=0, warm_up=False, memory=False).ber

    label = f"BER of {name} with 6 positions at {ebn0_db} dB"
    record.goal(f"{label}, at the design rate", ber(0.5), at_most=1e-4, guard=3e-4)
    record.figure(f"{label}, at the terminated code's rate", ber(code.rate))


@pytest.mark.parametrize("which", ["paper", "(3,6)"])
def test_batches_in_a_window(code, size, record, name, which):
    count = size(2, 128 if name == "sum-product" else 512)
    if which == "paper":
        frames, window = Frames.draw(code, fd.BSC(0.05), count), 450
    else:
        frames, window = Frames.draw(coupled(100, size(10, 50)), fd.AWGN(2.5, 0.5), count), POSITIONS * 100
    decoders = [fd.make_decoder(name, frames.code, **options) for options in ({}, {"window": window})]
    calls = [partial(frames.method_of(decoder), frames.received) for decoder in decoders]
    whole, windowed = in_turns(*calls, rounds=size(1, 3, 9))
    setting, bits = f"{frames}, {count} frames a call", frames.sent.size
    results = [call() for call in calls]
    rates, total = [error_rates(result.bits, frames.sent) for result in results], len(whole) * bits
    work = updates(results[1].stats, window, bits) / updates(results[0].stats, frames.code.H.shape[0], bits)
    peer = record.row(f"{name}, whole", setting, whole, total, **rates[0])
    ours = record.row(f"{name}, {window} rows", setting, windowed, total, peer=peer, **rates[1])
    record_share(record, f"Windows over whole frames, {name}, {which} code", ours.ratio, work)


@pytest.mark.parametrize("period", [1, 3])
def test_one_circulant_stream(size, record, name, period):
    """The window moves by one position, whether the period has one or three."""
    lift, channel, rounds = size(32, 256), fd.AWGN(2.5, 0.5), size(1, 3, 9)
    protograph, girth = (ONE_POSITION, None) if period == 1 else (THREE_POSITIONS, size(None, 10))
    chain = fd.ConvolutionalCode.from_protograph(protograph, lift, circulant=True, girth=girth)
    frames = Frames.draw(chain.terminated(2 * lift * size(12, 48)), channel, size(2, 64))
    rng, encoder, chunk = np.random.default_rng(0), fd.StreamEncoder(chain), frames.sent.size
    sent = encoder.push(rng.integers(0, 2, (rounds + 1) * chunk // chain.columns * chain.k, np.uint8))
    llr = channel.llr(channel.transmit(sent, rng))
    stream, pieces = fd.Stream(chain, name, window=POSITIONS * lift, step=lift), []
    whole = partial(fd.make_decoder(name, frames.code).decode_llr, frames.received)
    batch, pushed = in_turns(
        whole,
        lambda: pieces.append(stream.push_llr(llr[stream.received :][:chunk])),
        rounds=rounds,
    )
    bits, label = np.concatenate(pieces), f"{name}, circulants with a period of {period}"
    columns = {"ber": float(np.mean(bits != sent[: len(bits)])), "delay_bits": stream.delay}
    peer = record.row(f"{name}, whole", f"{frames}, {len(frames.sent)} frames a call", batch, rounds * chunk)
    ours = record.row(
        label, f"AWGN 2.5 dB, {chunk} bits a push", pushed, rounds * chunk, peer=peer, **columns
    )
    work = updates(stream.stats, POSITIONS * lift, len(llr))
    work /= updates(whole().stats, frames.code.H.shape[0], chunk)
    record_share(record, f"One stream over whole frames, {label}", ours.ratio, work)


def test_ten_times_the_length(chain, code, size, record, name):
    """Memory is that of a new decoder's first call, less the bits that it returns."""
    frames = [Frames.draw(each, fd.BSC(0.05), size(2, 32)) for each in (code, chain.terminated(10 * code.n))]

    def new_call(each):
        return partial(fd.make_decoder(name, each.code, window=450).decode_bits, each.received)

    seconds = side_by_side(*map(new_call, frames), rounds=size(1, 3, 9))
    short, long = (peak_memory(new_call(each)) - each.sent.size for each in frames)
    record.figure(f"Working memory of {name} with 450 rows, n = {10 * code.n}", long / 1e6, "MB")
    record.goal(
        f"Time at ten times n, {name} with 450 rows", seconds[1] / seconds[0], at_most=15, unit="x", guard=25
    )
    record.guard(f"Working memory at ten times n, {name} with 450 rows", long / short, at_most=2, unit="x")
