"""The kernel cache, on a copy of jit.py with two tiny kernel modules, each run in a new interpreter."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fastdecode_native import jit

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
    shutil.copy(jit.__file__, folder)
    for name, text in {"__init__.py": "", "inner/callee.py": CALLEE, "caller.py": CALLER}.items():
        (folder / name).write_text(text)
    return folder


def run(package, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, "-B", "-W", "error", "-c", PROGRAM]
    done = subprocess.run(
        command, cwd=package.parent, env=environment | variables, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_a_kernel_is_rebuilt_when_its_callee_changes_and_only_then(package):
    assert run(package) == "31 compiled"
    (package / "unrelated.py").write_text("")
    os.utime(package / "caller.py", (1, 1))
    assert run(package) == "31 cached"
    (package / "inner/callee.py").write_text(CALLEE.replace("return 1", "return 2"))
    assert run(package) == "32 compiled"


def test_bounds_checking_has_a_cache_of_its_own(package):
    assert run(package) == "31 compiled"
    assert run(package, NUMBA_BOUNDSCHECK="1") == "IndexError compiled"
    assert run(package) == "31 cached"


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_replaced(package, pattern):
    run(package)
    (file,) = package.rglob(pattern)
    file.write_bytes(file.read_bytes()[:100])
    assert [run(package), run(package)] == ["31 compiled", "31 cached"]


def test_kernels_run_where_no_folder_is_writable(package):
    """A file stands where each folder would be; permissions would not stop a superuser."""
    blocked = package / "__pycache__"
    blocked.touch()
    assert run(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == "31 compiled"
    assert not list(package.parent.rglob("*.nbi"))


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
        assert {file for file in files if file.is_file()} == set(jit._imported_by(path)), path
