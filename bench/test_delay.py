"""`auto` for a given delay: errors and speed beside ABFW, other codes and channels, and bursts of noise."""

import numpy as np
import pytest

import fastdecode as fd
from bench.delay_cases import CHANNELS, FAMILIES, awgn, family_frames, windows_of, wrong_bits
from bench.harness import Frames, noisy_stream, peak_memory, side_by_side, timed
from bench.quality.comparison import loses_more

DELAY = 470


def beside_abfw(frames, record):
    """Both decoders' rows. ABFW with no effort for proofs stands in: it commits nearly the same bits."""
    once = {"batch": 256, "seconds": 0, "warm_up": False, "memory": False}
    decoders = (
        fd.make_decoder("abfw", frames.code, step_back=0, effort=0),
        fd.AutoDecoder(frames.code, delay=DELAY),
    )
    for decoder in decoders:
        frames.method_of(decoder)(frames.received[:8])
    peer = record.decoder("abfw, effort=0", decoders[0], frames, **once)
    return peer, record.decoder(f"auto, delay={DELAY}", decoders[1], frames, peer=peer, **once)


def lost_over(ours, peer):
    return ours.fer / max(peer.fer, 1 / peer.frames)


def test_errors_and_speed(chain, code, size, record):
    frames = Frames.draw(code, fd.BSC(0.05), size(8, 2048), seed=21)
    decoder = fd.AutoDecoder(code, delay=DELAY)
    ours = record.decoder(f"auto, delay={DELAY}", decoder, frames, batch=256, seconds=0, memory=False)
    record.guard("FER", ours.fer, at_most=0.015)
    record.goal("BER", ours.ber, at_most=4e-5, guard=1e-4)
    record.goal("batches at p = 0.05", ours.mbit_per_second, at_least=1, unit="Mbit/s")
    record.goal("batches at p = 0.05, the aim", ours.mbit_per_second, at_least=3, unit="Mbit/s")

    abfw = record.decoder("abfw", fd.make_decoder("abfw", code, step_back=0), frames.first(size(2, 64)))
    record.guard("batches over ABFW", ours.mbit_per_second / abfw.mbit_per_second, at_least=3, unit="x")
    sent, received = noisy_stream(chain, 0.05, size(3000, 3_000_000))
    stream = fd.Stream(chain, delay=DELAY)
    bits, seconds = timed(stream.push_bits, received)
    ber = float(np.mean(bits != sent[: len(bits)]))
    row = record.row("stream", "BSC 0.05", [seconds], len(sent), ber=ber, delay_bits=stream.delay, peer=abfw)
    record.goal("one stream at p = 0.05", row.mbit_per_second, at_least=0.5, unit="Mbit/s")


@pytest.mark.full
def test_frames_lost_beside_abfw(code, size, record):
    peer, ours = beside_abfw(Frames.draw(code, fd.BSC(0.05), size(8, 2048), seed=21), record)
    record.goal("frames lost over ABFW's", lost_over(ours, peer), at_most=1.5, unit="x", guard=2.5)


def test_speed_at_less_noise(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.04), size(8, 2048))
    abfw = record.decoder("abfw", fd.make_decoder("abfw", code, step_back=0), frames.first(size(2, 64)))
    ours = record.decoder(
        f"auto, delay={DELAY}", fd.AutoDecoder(code, delay=DELAY), frames, batch=256, peer=abfw
    )
    record.goal("batches at p = 0.04", ours.mbit_per_second, at_least=5, unit="Mbit/s")


def test_long_delays_approach_the_whole_frame(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.05), size(8, 256))
    whole = record.decoder("auto", fd.AutoDecoder(code), frames, batch=256)
    for delay in 600, 1000, 4000:
        record.decoder(
            f"auto, delay={delay}", fd.AutoDecoder(code, delay=delay), frames, batch=256, peer=whole
        )


@pytest.mark.full
@pytest.mark.parametrize(
    ("seed", "channel"),
    [(1, fd.BSC(0.05)), (2, fd.BSC(0.05)), (0, awgn(0.73, 0.5)), (0, awgn(0.77, 0.5))],
    ids=str,
)
def test_codes_and_channels_that_it_was_not_tuned_on(seed, channel, size, record):
    code = fd.ConvolutionalCode.random(5, 10, rows=150, seed=seed).terminated(size(1200, 12000))
    peer, ours = beside_abfw(Frames.draw(code, channel, size(8, 2048), seed=22), record)
    case = f"seed {seed}, {channel}"
    record.goal(f"frames lost over ABFW's, {case}", lost_over(ours, peer), at_most=1.5, unit="x")
    record.goal(f"BER, {case}", ours.ber, at_most=4e-5)


@pytest.mark.full
def test_other_families_against_windowed_sum_product(size, record):
    """More wrong bits are beyond counting error at 2.5 standard errors of the differences between frames."""
    more_frames = more_bits = 0
    for name in list(FAMILIES)[: size(1, None)]:
        for channel in CHANNELS:
            frames = family_frames(name, channel, size(2, 128))
            code, known = frames.code, {"crossover": frames.channel.p} if channel == "BSC" else {}
            for window in windows_of(code.chain):
                delay = fd.Stream(code.chain, "sum-product", window=window).delay
                decoders = {
                    "sum-product": fd.SumProductDecoder(code, window=window, **known),
                    "auto": fd.AutoDecoder(code, delay=delay),
                }
                wrong = []
                for label, decoder in decoders.items():
                    counts, seconds = timed(wrong_bits, decoder, frames)
                    rates = {"fer": float(np.mean(counts > 0)), "ber": float(counts.mean() / code.n)}
                    columns = rates | {"frames": len(counts), "delay_bits": delay}
                    record.row(label, f"{name}, {channel}", [seconds], frames.received.size, **columns)
                    wrong.append(counts)
                extra = wrong[1] - wrong[0]
                more_frames += loses_more(wrong[1] > 0, wrong[0] > 0)
                more_bits += extra.mean() > 2.5 * extra.std() / np.sqrt(len(extra))
    record.goal("cases with more frames lost than sum-product", more_frames, at_most=0)
    record.goal("cases with more wrong bits than sum-product", more_bits, at_most=0)


def test_a_burst_of_noise(chain, size, record):
    start, stop, worst_seconds, worst_periods = 3000, 5000, 0.0, 0.0
    fd.Stream(chain, delay=DELAY).push_bits(np.random.default_rng(0).integers(0, 2, 1000))
    for seed in range(size(1, 20)):
        sent, received = noisy_stream(chain, 0.04, 12000, seed)
        received[start:stop] = np.random.default_rng(seed).integers(0, 2, stop - start)
        bits, seconds = timed(fd.Stream(chain, delay=DELAY).push_bits, received)
        last = np.flatnonzero(bits != sent[: len(bits)]).max()
        worst_seconds, worst_periods = (
            max(worst_seconds, seconds),
            max(worst_periods, (last - stop) / chain.columns),
        )
    record.goal("the slowest stream with 2000 bits of noise", worst_seconds, at_most=0.5, unit="s")
    record.guard("periods until it is right again, at most", worst_periods, at_most=5)


def test_time_is_linear_and_memory_flat(chain, size, record):
    length = size(3000, 200_000)
    received = noisy_stream(chain, 0.04, 10 * length)[1]

    def run(bits):
        stream = fd.Stream(chain, delay=DELAY)
        for start in range(0, bits, 1000):
            stream.push_bits(received[start : start + 1000])

    short, long = side_by_side(lambda: run(length), lambda: run(10 * length), rounds=1)
    record.goal("time at ten times the length", long / short, at_most=12, unit="x", guard=16)
    growth = peak_memory(run, 10 * length) / peak_memory(run, length)
    record.goal("memory at ten times the length", growth, at_most=1.1, unit="x", guard=1.2)
