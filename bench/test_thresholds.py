"""Density evolution: its time, its quantiser's error, and a long code beside its threshold."""

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import side_by_side

AR4JA = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]
UNTUNED = [
    [1, 2, 1, 0, 1, 0, 3, 1],
    [2, 0, 1, 1, 0, 1, 1, 1],
    [0, 1, 1, 1, 1, 1, 2, 0],
    [1, 0, 0, 1, 1, 1, 2, 1],
]
"""An irregular protograph that had no part in choosing the quantiser's levels."""


def chain(positions):
    return fd.Ensemble.from_protograph([[[1, 1]]] * 3, positions)


def test_time(size, record):
    long, block = chain(size(6, 50)), fd.Ensemble.from_degrees(3, 6)
    cases = {
        "(3,6) chain of 50 on the BEC": (lambda: long.threshold(fd.BEC), 0.3),
        "(3,6) chain of 50 on AWGN": (lambda: long.threshold(fd.AWGN), 2),
        "(3,6) block on AWGN": (lambda: block.threshold(fd.AWGN), 3),
    }
    seconds = side_by_side(*(call for call, _ in cases.values()), rounds=size(1, 3))
    for (name, (_, limit)), measured in zip(cases.items(), seconds, strict=True):
        record.goal(f"Threshold of the {name}", measured, at_most=limit, unit="s")


def test_an_iteration_is_linear_in_the_positions(size, record):
    short, long, iterations = chain(size(5, 50)), chain(size(50, 500)), size(2, 1000)
    channel = fd.AWGN(0, 0.5)  # too noisy to decode, so that every position stays at work
    before, after = side_by_side(
        lambda: short.evolve(channel, iterations), lambda: long.evolve(channel, iterations), rounds=size(1, 3)
    )
    record.figure("An iteration on AWGN, for each position", after / iterations / long.positions * 1e6, "µs")
    record.guard("Density evolution at ten times the positions", after / before, at_most=15, unit="x")


def test_a_long_code_falls_at_its_threshold(size, record):
    ensemble = fd.Ensemble.from_protograph([UNTUNED])
    code, threshold = (
        ensemble.sample(size(50, 5000), girth=6),
        ensemble.threshold(fd.AWGN, levels=size(8, None)),
    )
    channels = [fd.AWGN(threshold.ebn0_db + gap, ensemble.rate) for gap in (-0.15, 0.25)]
    decoder = fd.SumProductDecoder(code)
    under, above = (
        fd.simulate(code, decoder, channel, min_errors=frames, max_frames=frames)[0]
        for channel, frames in zip(channels, size((2, 2), (50, 300), (200, 3000)), strict=True)
    )
    record.guard("FER of 40000 bits, 0.15 dB under the threshold", under.fer, at_least=0.9)
    record.goal("BER of 40000 bits, 0.25 dB above the threshold", above.ber, at_most=1e-4, guard=1e-3)


@pytest.mark.full
def test_the_error_of_the_default_levels(size, record):
    """Against 64 levels, or 32 on whole chains."""
    blocks = [
        *(fd.Ensemble.from_degrees(*degrees) for degrees in ((3, 6), (5, 6), (4, 40))),
        fd.Ensemble.from_degrees({2: 0.25, 3: 0.3, 9: 0.45}, {6: 0.4, 7: 0.6}),
        fd.Ensemble.from_protograph([AR4JA], punctured=[4]),
    ]
    spread = np.array([[[0, 0, 1, 0, 1], [1, 0, 0, 1, 1], [0, 1, 0, 1, 0]]])
    chains = [
        chain(10),
        fd.Ensemble.from_protograph([[[1] * 8]] * 4, 8),
        fd.Ensemble.from_protograph([*spread, *(AR4JA - spread)], 6, punctured=[4]),
        fd.Ensemble.from_degrees(4, 6, 8, 2),
    ]
    cases = {
        "blocks, 32 levels": (blocks, {}, None, 64),
        "blocks, 16 levels": (blocks, {}, 16, 64),
        "chains": (chains, {}, None, 32),
        "windows of 6, target 1e-6": (chains[:2], {"window": 6, "target": 1e-6}, None, 64),
        "windows of 6, target 1e-12": (chains[:2], {"window": 6, "target": 1e-12}, None, 64),
    }
    finest = {}
    for name, (ensembles, options, levels, fine) in cases.items():
        for family, figure, unit in (fd.AWGN, "ebn0_db", "dB"), (fd.BSC, "p", "in p"):
            errors = []
            for ensemble in ensembles[: size(1, None)]:
                key = ensemble, family, options.get("target")
                if key not in finest:
                    finest[key] = ensemble.threshold(family, **options, levels=size(8, fine))
                usual = ensemble.threshold(family, **options, levels=size(8, levels))
                errors.append(abs(getattr(usual, figure) - getattr(finest[key], figure)))
            record.figure(f"Largest error of {name}, {family.__name__}", max(errors), unit)
