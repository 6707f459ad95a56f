"""A store continues a user's counts only while the decoder and the channel answer as they did."""

import json
import os
import shutil
import sys
import types
import warnings
from pathlib import Path

import numpy as np
import pytest

import fastdecode as fd
from fastdecode.simulation.curves import curves_of
from fastdecode.simulation.fingerprint import fingerprint
from tests.simulation.subjects import CODE, Impulsive, counts, signs

HERE = Path(__file__).parent
AFRESH = "another version.*start afresh"
HIDDEN_EDITS = {
    "frompyfunc": "g = np.frompyfunc(lambda v: v < LIMIT, 1, 1)\ndef d(llr): return g(llr).astype(bool)",
    "vectorize": "g = nb.vectorize(['b1(f4)'], target='parallel')(lambda v: v < LIMIT); d = lambda x: g(x)",
    "getattr": "def rule(v): return v < LIMIT\nd = lambda llr: getattr(sys.modules[__name__], 'rule')(llr)",
    "dataclass": "C = dataclasses.make_dataclass('C', [('t', float, LIMIT)])\nd = lambda llr: llr < C().t",
}


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs.jsonl"


def run(store, decoder, channel=None, **options):
    return fd.simulate(CODE, decoder, channel or fd.AWGN(9, 0.5), store=store, **{"max_frames": 60} | options)


def quietly(*arguments, **options):
    with warnings.catch_warnings(action="error"):
        return run(*arguments, **options)


def by_environment(llr):
    return llr < float(os.environ["LIMIT"])


class Drifting(Impulsive):
    def llr(self, output):
        return super().llr(output) + float(os.environ["OFFSET"])


@pytest.mark.parametrize("source", HIDDEN_EDITS.values(), ids=HIDDEN_EDITS)
def test_edits_that_no_fingerprint_sees_give_fresh_counts(store, monkeypatch, source):
    def edited(limit):
        monkeypatch.setitem(sys.modules, "script", script := types.ModuleType("script"))
        exec(
            "import dataclasses, numba as nb, numpy as np, sys\n" + source.replace("LIMIT", limit),
            vars(script),
        )
        return script.d

    before = run(store, edited("0"))
    with pytest.warns(UserWarning, match=AFRESH):
        after = run(store, edited("3"))
    assert counts(after) == counts(run(None, lambda llr: llr < 3)) != counts(before)
    assert fd.load_points(store) == before + after


def test_each_behaviour_of_a_decoder_is_a_curve_of_its_own_and_resumes(store, monkeypatch):
    """The decoder has no failure at 30 dB by which a change could show there."""
    channels, expected = [fd.AWGN(30, 0.5), fd.AWGN(9, 0.5)], []
    monkeypatch.setenv("LIMIT", "0")
    run(store, by_environment, channels)
    monkeypatch.setenv("LIMIT", "1")
    with pytest.warns(UserWarning, match=AFRESH):
        run(store, by_environment, channels)
    for limit in "01":
        monkeypatch.setenv("LIMIT", limit)
        stored = store.read_bytes()
        assert counts(quietly(store, by_environment, channels)) == counts(run(None, by_environment, channels))
        assert store.read_bytes() == stored
        expected.append(counts(quietly(store, by_environment, channels, max_frames=90)[::-1]))
    curves = curves_of(fd.load_points(store))
    assert list(curves) == ["by_environment, variant = 1", "by_environment, variant = 2"]
    assert [counts(placed.point for placed in curve) for curve in curves.values()] == expected


@pytest.mark.parametrize("limits", [("0", "-0.6"), ("-0.6", "0")])
def test_a_change_that_shows_only_on_failed_frames_is_noticed(store, monkeypatch, limits):
    options = {"channel": fd.AWGN(12, 0.5), "max_frames": 3000}
    monkeypatch.setenv("LIMIT", limits[0])
    (before,) = run(store, by_environment, **options)
    monkeypatch.setenv("LIMIT", limits[1])
    with pytest.warns(UserWarning, match=AFRESH):
        (after,) = run(store, by_environment, **options)
    assert min(before.failed_frames + after.failed_frames) > 4
    assert counts([after]) == counts(run(None, by_environment, **options)) != counts([before])


@pytest.mark.parametrize("decoder", ["gallager-a", signs])
def test_a_changed_channel_starts_afresh_and_its_neighbour_resumes(store, monkeypatch, decoder):
    channels = [Drifting(0.4), fd.BSC(0.01)]
    monkeypatch.setenv("OFFSET", "0")
    run(store, decoder, channels)
    monkeypatch.setenv("OFFSET", "2")
    with pytest.warns(UserWarning, match=AFRESH):
        assert counts(run(store, decoder, channels)) == counts(run(None, decoder, channels))
    quietly(store, decoder, channels, max_frames=70)
    points = fd.load_points(store)
    assert [point.frames for point in points] == [70, 60, 70]
    assert len(curves_of(points[1:])) == 2


def test_stores_of_different_behaviours_are_not_merged(tmp_path, monkeypatch):
    for limit in "01":
        monkeypatch.setenv("LIMIT", limit)
        run(tmp_path / limit, by_environment)
    assert len(curves_of(fd.load_points(tmp_path / "0", tmp_path / "1", tmp_path / "0"))) == 2


def test_look_alikes_in_one_run_stay_apart(store):
    def hidden(limit):
        rule = np.frompyfunc(lambda value: value < limit, 1, 1)
        return lambda llr: rule(llr).astype(bool)

    first = run(store, [hidden(0), hidden(3)])
    assert first[0]._settings.fingerprint == first[1]._settings.fingerprint
    assert counts(quietly(store, [hidden(3), hidden(0)])) == counts(first[::-1])
    assert len(fd.load_points(store)) == 2


def test_a_decoder_that_draws_random_numbers_still_resumes(store):
    def dithering(llr):
        return llr < np.random.default_rng().normal(0, 3, llr.shape)

    (first,) = run(store, dithering)
    assert quietly(store, dithering) == [first]


@pytest.fixture
def version_2(store, monkeypatch):
    """The sample, as if `by_environment` had stood for `signs`. Returns that point's code and channel."""
    monkeypatch.setenv("LIMIT", "0")
    lines = (HERE / "version_2" / "store.jsonl").read_text()
    written = json.loads(lines.splitlines()[2])["settings"]["fingerprint"]
    plain, reading = (
        point._settings.fingerprint for point in run(store.with_name("other"), [signs, by_environment])
    )
    assert written == plain or sys.version_info[:2] != (3, 11)
    store.write_text(lines.replace(written, reading).replace('"signs"', '"by_environment"'))
    return fd.Code.load(HERE / "version_1" / "code.json"), fd.QAM(64, 20, 0.5, 2)


@pytest.mark.filterwarnings("error")
def test_a_users_point_of_version_2_is_counted_again_and_resumes(store, version_2):
    code, channel = version_2
    for errors in 20, 30, 40:
        (point,) = fd.simulate(code, by_environment, channel, min_errors=errors, store=store)
        fresh = fd.simulate(code, signs, channel, min_errors=errors)
        assert counts([point], details=False) == counts(fresh, details=False)
        assert (point.failed_frames, point.burst_lengths) == (None, None) and np.isnan(point.bler)
    assert len(fd.load_points(store)) == 3


def test_a_users_point_of_version_2_that_no_longer_holds_is_left_alone(store, version_2, monkeypatch):
    code, channel = version_2
    old = fd.load_points(store)
    monkeypatch.setenv("LIMIT", "20")
    with pytest.warns(UserWarning, match=AFRESH):
        (point,) = fd.simulate(code, by_environment, channel, min_errors=20, store=store)
    assert len(point.failed_frames) == 20
    assert [other for other in fd.load_points(store) if other != point] == old


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("auto", "a784bbc603300d50e648df40795f1e03"),
        ("min-sum", "d13a61dfcabccb6af3d080d0a7889c06"),
        ("min-star", "793188fd01b03070420f7d01cd9564ab"),
        ("sum-product", "3ff5a48dec75913b0c64c928cc7ae967"),
        ("abfw", "48fa9d70b9ff4d48113d976c2033d283"),
        ("exact", "c6452b413d8a477be29666b150a11a3e"),
    ],
)
def test_new_options_at_their_defaults_change_no_stored_identity(store, monkeypatch, name, digest):
    """The sample and the digests come from the release that wrote version 2, and are never rewritten."""
    shutil.copy(HERE / "version_2" / "decoders.jsonl", store)
    (old,) = [point for point in fd.load_points(store) if point.decoder == name]
    decoder = fd.make_decoder(name, fd.Code.load(HERE / "version_1" / "code.json"))
    monkeypatch.setattr(type(decoder), "_revision", old._settings.revision)
    assert fd.simulate(decoder.code, {name: decoder}, old.channel, max_frames=1, store=store) == [old]
    assert fingerprint(decoder).digest == digest
