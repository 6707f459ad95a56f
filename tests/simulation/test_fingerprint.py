"""A store keeps the runs of different objects, and of edited ones, apart."""

import sys
import threading
import types

import numpy as np
import pytest
from scipy import stats

import fastdecode as fd
from fastdecode.simulation.fingerprint import fingerprint
from tests.simulation.subjects import CODE, Impulsive, counts, signs

SOURCE = """
import dataclasses, enum, functools
import numba, numpy as np, scipy.sparse as sp
import fastdecode as fd

LIMIT = 10
TABLE = np.arange(5000.0)

class Mode(enum.Enum):
    plain = 11
    other = 0

@numba.njit
def compiled(x):
    return x + 12

@functools.cache
def cached():
    return 13

def scaled(factor):
    return lambda x: factor * x

class Base:
    __slots__ = ("hidden",)
    shared = 14

    @property
    def derived(self):
        return 15

    @staticmethod
    def static(x=16, *, y=17):
        from edited_helper import assist
        return [assist(z) + LIMIT for z in TABLE]

@dataclasses.dataclass
class Subject(Base):
    level: float
    parts: tuple

    def __call__(self, llr):
        self.itself = self  # a comment
        return compiled(llr) < cached() - np.tanh(18)

subject = Subject(19.0, (
    scaled(20), functools.partial(np.clip, a_min=21), Mode.plain, {"a", "b", 22}, sp.eye(23, format="csr"),
    fd.GallagerDecoder(fd.Code([[1, 1, 0], [0, 1, 1]]), iterations=24),
    fd.AWGN(25, 1), np.random.default_rng(26),
))
subject.hidden, subject.itself = 27, subject
TABLE[2500] = 28
"""
HELPER = "STEP = 29\ndef assist(x):\n    return x + STEP * 30\n"
EDITS = [
    *((str(number), "31") for number in range(10, 31) if number != 25),
    ("AWGN(25", "AWGN(31"),
    (" < ", " <= "),
    ("np.tanh", "np.sinh"),
    ("np.clip", "np.add"),
    ("Mode.plain", "Mode.other"),
    ("[0, 1, 1]", "[1, 1, 1]"),
]


def read(monkeypatch, old="", new=""):
    helper, script = types.ModuleType("edited_helper"), types.ModuleType("edited_script")
    for module, source in (helper, HELPER), (script, SOURCE):
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(source.replace(old, new), vars(module))
    return script.subject


@pytest.mark.parametrize(("old", "new"), EDITS)
def test_every_edit_is_noticed(monkeypatch, old, new):
    assert fingerprint(read(monkeypatch)).digest != fingerprint(read(monkeypatch, old, new)).digest


def test_comments_blank_lines_and_our_caches_are_not_edits(monkeypatch):
    first = fingerprint(read(monkeypatch))
    subject = read(monkeypatch, "# a comment", "# another\n\n")
    subject.parts[5].decode_bits(subject.parts[5].code.encode([1]))
    assert fingerprint(subject) == first == (first.digest, [])


def test_a_scipy_distribution_is_the_same_whatever_numpys_global_generator_has_drawn():
    first = fingerprint(stats.laplace(0, 2))
    np.random.random()
    assert fingerprint(stats.laplace(0, 2)) == first != fingerprint(stats.laplace(0, 3))


def test_a_long_chain_of_objects_is_read_to_its_end():
    def chain(last):
        for _ in range(5000):
            last = types.SimpleNamespace(following=last)
        return fingerprint(last)

    assert chain(1) == chain(1) != chain(2)


def run(store, decoder, channel=None):
    return fd.simulate(CODE, decoder, channel or Impulsive(0.5), max_frames=20, store=store)


@pytest.mark.filterwarnings("ignore:the store has runs")
def test_look_alikes_never_merge_and_each_resumes(tmp_path):
    def masked(*where):
        channel = Impulsive(0.5)
        channel.mask = np.isin(np.arange(CODE.n), where)
        channel.llr = lambda output: np.where(channel.mask, 0, output[0])
        return channel

    def runs():
        decoders = [lambda llr, limit=limit: llr < limit for limit in (0, 0.5)]
        return [(decoder, masked(place)) for decoder in decoders for place in (1, 2)]

    store = tmp_path / "runs"
    for decoder, channel in runs():
        assert counts(run(store, decoder, channel)) == counts(run(None, decoder, channel))
    stored = store.read_bytes()
    for decoder, channel in runs():
        run(store, decoder, channel)
    assert store.read_bytes() == stored
    assert len(fd.plot_curves(fd.load_points(store)).legends[0].get_texts()) == 4


def holding(lock):
    return lambda llr: lock and signs(llr)


def test_what_cannot_be_read_needs_a_name(tmp_path):
    decoder = holding(threading.Lock())
    with pytest.raises(ValueError, match=r"cannot tell whether the decoder .*lock.*store_name"):
        run(tmp_path / "runs", {"a label is no name": decoder})
    assert not list(tmp_path.iterdir())


def test_a_name_stands_for_what_cannot_be_read(tmp_path):
    store, decoders = tmp_path / "runs", [holding(threading.Lock()) for _ in range(3)]
    for decoder, name in zip(decoders, "aab", strict=True):
        decoder.store_name = name
    assert run(store, decoders[0]) == run(store, decoders[1]) != run(store, decoders[2])
    assert len(fd.load_points(store)) == 2
    with pytest.raises(ValueError, match="store_name must differ"):
        run(store, decoders)
