"""Reading matrix files: ten times the size may cost twelve times the time and memory."""

import bz2
import gc
import gzip
import lzma

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import peak_memory, side_by_side
from tests.formats import makers as make


def sparse(scale):
    return make.random_checks(500 * scale, 1000 * scale)


def dense(scale):
    return make.random_checks(20, 200 * scale).toarray()


def base_graph(scale):
    return np.where(make.random_checks(10 * scale, 40 * scale).toarray()[..., None], np.arange(8), -1)


FILES = {
    "alist from 0": (lambda scale: make.alist(sparse(scale), first=0), {}),
    "alist without degrees": (lambda scale: make.alist(sparse(scale), degrees=False), {}),
    "pairs": (lambda scale: make.lines(make.pairs(sparse(scale))), {}),
    "triplets": (lambda scale: make.lines((*pair, 1) for pair in make.pairs(sparse(scale))), {}),
    "row lists": (lambda scale: make.lines(make.lists(sparse(scale))), {}),
    "pchk": (lambda scale: make.pchk(sparse(scale)), {}),
    "printed pchk": (lambda scale: make.printed_pchk(sparse(scale)), {}),
    "Octave": (lambda scale: make.octave(H=sparse(scale)), {}),
    "MATLAB 7.3": (lambda scale: make.mat73(H=sparse(scale)), {}),
    "compressed columns": (lambda scale: make.csc_json(sparse(scale)), {}),
    "gzip": (lambda scale: gzip.compress(make.alist(sparse(scale)).encode()), {}),
    "bzip2": (lambda scale: bz2.compress(make.alist(sparse(scale)).encode()), {}),
    "xz": (lambda scale: lzma.compress(make.alist(sparse(scale)).encode()), {}),
    "xlsx": (lambda scale: make.xlsx(H=dense(scale).tolist()), {}),
    "H and G": (lambda scale: "".join(f"{name} = [{make.lines(dense(scale))}];\n" for name in "HG"), {}),
    "several shifts": (lambda scale: make.lines(np.where(dense(scale), "1,3", "-1"), ";"), {"lift": 5}),
    "5G": (lambda scale: make.nr_table(base_graph(scale)), {"lift": 16}),
    "DVB": (lambda scale: make.lines([i, 5000 + i] for i in range(4 * scale)), {"format": "dvb", "n": 64800}),
}


@pytest.fixture(autouse=True)
def _only_the_readers_garbage():
    """A full collection would also walk all that earlier benchmarks left, and cost more than the reading."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.mark.parametrize("name", FILES)
def test_reading_is_linear_in_size(tmp_path, size, record, name):
    write, options = FILES[name]

    def reader(scale):
        content, path = write(scale), tmp_path / str(scale)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return lambda: fd.Code.load(path, **options)

    small, large = reader(1), reader(size(2, 10))
    # As many small files as take the time of a large one, so that a busy machine interrupts both as often.
    count = 1 if name == "MATLAB 7.3" else size(1, 8)
    seconds = side_by_side(lambda: [small() for _ in range(count)], large, rounds=size(1, 5, 9))
    record.goal(
        f"Time to read ten times the size, {name}",
        count * seconds[1] / seconds[0],
        at_most=12,
        unit="x",
        guard=25,
    )
    memory = peak_memory(large) / peak_memory(small)
    record.goal(f"Memory to read ten times the size, {name}", memory, at_most=12, unit="x", guard=20)
