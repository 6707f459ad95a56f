"""The kernel cache, on a copy of its modules with a few tiny kernels, each run in a new interpreter."""

import ast
import os
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numba
import pytest

from fastdecode_native import cache, fingerprint, jit, lowering, pipeline

CALLEE = """
from fastdecode_native.jit import inline

@inline
def bonus():
    return 1
"""
CALLER = """
from fastdecode_native.inner.callee import bonus
from fastdecode_native.jit import kernel

@kernel
def read(array, index):
    return array[index] + bonus()
"""
FACTORY = """
from fastdecode_native.jit import inline, kernel

def make(rule, factor):
    @inline
    def step():
        return factor * rule()

    @kernel
    def scaled():
        return step()

    return scaled
"""
CLOSURES = """
from fastdecode_native.factory import make
from fastdecode_native.inner.callee import bonus
for made in [make(bonus, factor) for factor in {}]:
    print(made(), "cached" if made.stats.cache_hits else "compiled")
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
"""
RACER = """
import os, sys, numpy as np
from fastdecode_native.caller import read
def replace(source, target, replace=os.replace):
    print("about to publish", flush=True)
    sys.stdin.readline()
    replace(source, target)
os.replace = replace
read(np.ones(1, "{}"), 0)
"""
PROGRAM = """
import numpy as np
from fastdecode_native.caller import read
try:
    answer = read(np.arange(0, 50, 10)[:2], 3)
except IndexError:
    answer = "IndexError"
print(answer, "cached" if read.stats.cache_hits else "compiled")
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "fastdecode_native"
    (folder / "inner").mkdir(parents=True)
    for module in jit, cache, fingerprint, lowering, pipeline:
        shutil.copy(module.__file__, folder)
    modules = {"__init__.py": "", "inner/callee.py": CALLEE, "caller.py": CALLER, "factory.py": FACTORY}
    for name, text in modules.items():
        (folder / name).write_text(text)
    return folder


def start(package, program, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"XDG_CACHE_HOME": str(package.parent / "home")} | variables
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-W", "error", "-B", "-c", program]
    return subprocess.Popen(command, cwd=package.parent, env=environment, text=True, **pipes)


def finish(process):
    output, errors = process.communicate(timeout=120)
    assert (process.returncode, errors) == (0, "")
    return " ".join(output.split())


def run(package, program=PROGRAM, **variables):
    return finish(start(package, program, **variables))


def upgrade(package):
    (package / "inner/callee.py").write_text(CALLEE.replace("return 1", "return 2"))


def test_a_kernel_is_rebuilt_when_its_callee_changes_and_only_then(package):
    assert run(package) == "31 compiled"
    (package / "unrelated.py").write_text("")
    os.utime(package / "caller.py", (1, 1))
    assert run(package) == "31 cached"
    upgrade(package)
    assert run(package) == "32 compiled"


def test_bounds_checking_and_each_processor_have_files_of_their_own(package):
    assert run(package) == "31 compiled"
    assert run(package, NUMBA_BOUNDSCHECK="1") == "IndexError compiled"
    assert run(package, NUMBA_CPU_NAME="generic") == "31 compiled"
    assert run(package) == "31 cached"


def test_a_damaged_file_is_replaced(package):
    run(package)
    (file,) = package.rglob("*.kernel")
    data = file.read_bytes()
    file.write_bytes(data[:500] + bytes(500) + data[1000:])
    assert [run(package), run(package)] == ["31 compiled", "31 cached"]


def test_a_failed_write_after_an_upgrade_does_not_bring_the_old_kernel_back(package):
    pytest.importorskip("resource")
    assert run(package) == "31 compiled"
    before = set(package.rglob("*.kernel"))
    upgrade(package)
    assert run(package, FULL_DISK + PROGRAM) == "32 compiled"
    assert set(package.rglob("*.kernel")) == before
    assert run(package) == "32 compiled"


def test_an_upgrade_under_a_running_process_does_not_store_its_old_kernel_as_the_new(package):
    waiting = start(package, PROGRAM.replace("try:", "print(flush=True); input()\ntry:"))
    waiting.stdout.readline()
    upgrade(package)
    waiting.stdin.write("\n")
    assert finish(waiting) == "31 compiled"
    assert run(package) == "32 compiled"


def test_processes_that_store_kernels_at_once_leave_each_of_them_right(package):
    """Each is held between writing its file and publishing it, until all have got that far."""
    racers = [start(package, RACER.format(dtype)) for dtype in ("int64", "float32", "float32")]
    assert [racer.stdout.readline() for racer in racers] == ["about to publish\n"] * 3
    for racer in racers:
        finish(racer)
    both = "print(read(np.full(1, 0.5, 'float32'), 0), len(read.stats.cache_hits))"
    assert run(package, PROGRAM + both) == "31 cached 1.5 2"


def test_closures_are_told_apart_by_what_they_close_over(package):
    assert run(package, CLOSURES.format([10])) == "10 compiled"
    assert run(package, CLOSURES.format([20])) == "20 compiled"
    assert run(package, CLOSURES.format([20, 10, 10.0])) == "20 cached 10 cached 10.0 compiled"
    upgrade(package)  # of a module that the factory does not import
    assert run(package, CLOSURES.format([10])) == "20 compiled"


def test_tuples_of_one_name_with_other_fields_have_other_digests():
    first, again, swapped = (namedtuple("Pair", fields)(1, 2) for fields in ("a b", "a b", "b a"))
    digests = [fingerprint.of(numba.typeof(pair)) for pair in (first, again, swapped)]
    assert digests[0] == digests[1] != digests[2]


def test_a_closure_over_an_unknown_object_has_no_digest():
    unknown = object()
    with pytest.raises(fingerprint.Unstable):
        fingerprint.of(lambda: unknown)


@pytest.mark.parametrize(
    "change",
    [
        "del caching.IndexDataCacheFile, compiler.CompileResult._rebuild",
        "del compiler.CompileResult._reduce; numba.config.CACHE_DIR = 'empty'",
        "caching.NullCache.__setattr__ = None",
    ],
)
def test_kernels_run_when_numba_changes_its_private_names(package, change):
    program = f"import numba\nfrom numba.core import caching, compiler\n{change}\n{PROGRAM}"
    assert [run(package, program), run(package, program)] == ["31 compiled"] * 2


def test_the_files_unused_for_longest_make_room(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 300)
    (tmp_path / "module.pyc").write_bytes(bytes(1000))
    for age, name in enumerate("abcd"):
        cache._write(tmp_path / f"{name}.kernel", bytes(100))
        os.utime(tmp_path / f"{name}.kernel", (100 - age, 100 - age))
    assert cache._read(tmp_path / "d.kernel") == bytes(100)
    cache._prune(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.kernel", "d.kernel", "module.pyc"]


def test_kernels_run_where_no_folder_is_writable(package):
    """A file stands where each folder would be; permissions would not stop a superuser."""
    blocked = package / "__pycache__"
    blocked.touch()
    assert run(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == "31 compiled"
    assert not list(package.parent.rglob("*.kernel"))


def test_the_cache_sees_every_import_between_kernel_modules():
    """It finds them by a pattern, so a spelling that the pattern misses would leave stale kernels."""
    root = Path(jit.__file__).parent
    for path in root.rglob("*.py"):
        modules = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                modules |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
            elif isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
        files = {
            root.parent / f"{module.replace('.', '/')}.py" for module in modules if "fastdecode" in module
        }
        assert {file for file in files if file.is_file()} <= fingerprint.imported_by(path), path
