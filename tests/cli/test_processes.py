"""What only a real process shows: pipes, terminals, signals and memory."""

import contextlib
import json
import os
import select
import shlex
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest

from fastdecode.simulation.store import load_points

pty = pytest.importorskip("pty")


@contextlib.contextmanager
def started(line, program=("-m", "fastdecode"), **options):
    with subprocess.Popen([sys.executable, *program, *line.split()], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_shell_pipeline(run):
    content = np.random.default_rng(0).bytes(300_000)
    line = "{0} encode chain.json | {0} transmit -p 0.03 --seed 0 | {0} decode chain.json"
    command = line.format(f"{shlex.quote(sys.executable)} -m fastdecode")
    done = subprocess.run(command, shell=True, input=content, capture_output=True, timeout=300)
    assert (done.returncode, done.stderr, done.stdout == content) == (0, b"", True)


def test_output_flows_while_the_input_is_open_and_a_closed_reader_is_no_error_message(run):
    sent = run("encode chain.json", b"live" * 2000).ok()
    with started(
        "decode chain.json -d gallager-b", stdin=PIPE, stdout=PIPE, stderr=PIPE, bufsize=0
    ) as process:
        process.stdin.write(sent[:2000])
        assert select.select([process.stdout], [], [], 300)[0]
        assert process.stdout.read(4) == b"live"
        process.stdout.close()
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(sent[2000:])
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)


def test_memory_does_not_grow_with_the_file(run):
    def peak(size):
        Path("file").write_bytes(np.random.default_rng(0).bytes(size))
        tracemalloc.start()
        try:
            for line in (
                "encode chain.json file -o a",
                "transmit a -p 0.01 -o b",
                "decode chain.json b -o c",
            ):
                run(line).ok()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    run("decode chain.json", run("transmit -p 0.01", run("encode chain.json").ok()).ok())  # loads the kernels
    assert peak(8 << 20) < peak(2 << 20) + (3 << 20)


def test_a_terminal_hears_of_compiling_and_sees_progress(run, tmp_path):
    leader, follower = pty.openpty()
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "TERM": "xterm"}
    impatient = "-c", "from fastdecode import cli, compiling; compiling.PATIENCE = 0.01; exit(cli.main())"
    seen = b""
    with started("transmit repeat.txt -p 0.1 -o out", impatient, stderr=follower, env=cold) as process:
        os.close(follower)
        with contextlib.suppress(OSError), open(leader, "rb", 0) as screen:
            while piece := screen.read(4096):
                seen += piece
        assert process.wait() == 0
    assert seen.count(b"compiling kernels") == 1 and b"Transmitting" in seen


def test_a_simulation_that_is_told_to_stop_saves_and_shows_its_points(run):
    line = "simulate repeat.txt -d gallager-a -p 0.1 --min-errors none --max-frames 1e12 --store runs --json"
    with started(line, stdout=PIPE, stderr=PIPE) as process:
        deadline = time.monotonic() + 300
        while not (Path("runs").exists() and load_points("runs")):
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        time.sleep(0.5)
        process.send_signal(signal.SIGTERM)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, b"")
    assert 0 < json.loads(out)[0]["frames"] <= load_points("runs")[0].frames
