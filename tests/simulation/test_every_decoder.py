"""A decoder or an option that is added to the library needs no word in `simulate` or its store."""

import inspect

import pytest

import fastdecode as fd
from fastdecode.cli.options import decoder_options
from fastdecode.decoders import registry
from fastdecode.simulation import job, track
from fastdecode.simulation.decoding import decode
from fastdecode.simulation.settings import label_of
from tests.simulation.subjects import CODE

CHANGES = [
    {"iterations": 3},
    {"early_stop": False},
    {"delay": 120},
    {"recover": True},
    {"offset": 1.5},
    {"llr_step": 0.5, "bits": (5, 5, 7)},
]
CASES = [
    (name, change)
    for name in registry.NAMES
    for change in CHANGES
    if change.keys() <= inspect.signature(registry.lookup(name)[0]).parameters.keys()
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "change"), CASES, ids=str)
def test_an_option_gets_a_point_and_a_label_of_its_own_and_resumes(tmp_path, name, change):
    store, channel = tmp_path / "runs", fd.BSC(0.04)
    decoders = [fd.make_decoder(name, CODE), fd.make_decoder(name, CODE, **change)]
    points = fd.simulate(CODE, decoders, channel, max_frames=12, store=store)
    stored = store.read_bytes()
    assert fd.simulate(CODE, decoders, channel, max_frames=12, store=store) == points
    assert store.read_bytes() == stored and fd.load_points(store) == points

    with decoder_options(points[1].decoder) as (named, options):
        assert named == name and change.items() <= options.items()
        assert label_of(fd.make_decoder(name, CODE, **options)) == points[1].decoder != points[0].decoder

    sent, llr = fd.draw_frames(CODE, channel, range(12))
    result = decoders[1].decode_llr(llr)
    assert points[1].bit_errors == (result.bits != sent).sum()
    assert points[1].stats.get("iterations", 0) == sum(result.stats.get("iterations", []))


@pytest.mark.parametrize("name", ["min-sum", "auto"])
def test_slow_frames_of_a_bare_matrix_still_come_in_batches_that_fill_the_lanes(monkeypatch, name):
    """A lone frame takes as long as a full batch, so by its time alone a task would never grow."""
    code, sizes = fd.Code(CODE.H), []
    monkeypatch.setattr(track, "_SECONDS_PER_TASK", 0)
    monkeypatch.setattr(track, "_BLOCKS_PER_TASK", 0)
    monkeypatch.setattr(job, "decode", lambda *given: sizes.append(len(given[-1].words)) or decode(*given))
    fd.simulate(code, name, fd.BSC(0.001), max_frames=200)
    assert sum(sizes) == 200 and min(sizes[1:-1]) >= 16
