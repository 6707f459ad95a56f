"""`fastdecode compile`. The benchmarks make the first check for all decoders, under --full."""

import errno
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import fastdecode as fd
from fastdecode.cli import precompile
from fastdecode.decoders.propagation.plans import whole_frame_plans
from fastdecode_native import cache, elimination, jit
from fastdecode_native.propagation import layouts

ONLY = "-d auto -d abfw --samples float32"


def test_other_codes_and_hard_frames_need_no_further_kernel():
    command = [sys.executable, "-m", "tests.after_compile", *shlex.split(ONLY)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "[3/3] abfw on float32" in done.stderr
    assert [line.split()[:4] for line in done.stdout.splitlines()] == [["The", "kernels", "are", "in"]]


@pytest.mark.parametrize("name", ["min-sum", "min-star", "sum-product"])
def test_every_layout_is_rehearsed_at_both_widths_whatever_this_processor_has(name, monkeypatch):
    monkeypatch.setattr(layouts, "has_feature", lambda feature: True)
    codes = precompile.layout_codes()
    method = fd.make_decoder(name, codes[0])._method
    plans = [whole_frame_plans(code, method).choose(1) for code in codes]
    assert {(type(plan.layout).__name__, plan.sizes.wide) for plan in plans} == {
        ("FrameLayout", False),
        *((layout, wide) for layout in ("PeriodLayout", "CirculantLayout") for wide in (False, True)),
    }


@pytest.mark.parametrize("option", ["--decoder", "--samples"])
def test_unknown_names_are_refused(run, option):
    run(f"compile {option} nothing").fails(f"{option} takes one of", status=2)


def test_it_does_not_start_without_a_folder(run, monkeypatch):
    monkeypatch.setattr(cache, "_is_writable", lambda folder: False)
    run("compile").fails("NUMBA_CACHE_DIR")


def test_a_full_disk_is_reported(run, monkeypatch):
    def write(path, payload):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def double(x):
        return 2 * x

    double.__module__ = elimination.__name__
    monkeypatch.setattr(cache, "_write", write)
    monkeypatch.setattr(cache, "unsaved", [])
    monkeypatch.setattr(precompile, "rehearsals", lambda *_: [("a step", lambda: jit.kernel(double)(1))])
    outcome = run("compile")
    assert outcome.status == 1 and os.strerror(errno.ENOSPC) in outcome.err and not outcome.out
