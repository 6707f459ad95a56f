import io
import sys
from typing import NamedTuple

import pytest

import fastdecode as fd
from fastdecode.cli import main


class Outcome(NamedTuple):
    status: int
    out: bytes
    err: str

    def ok(self):
        assert (self.status, self.err) == (0, "")
        return self.out

    def fails(self, cause, status=1):
        """With one line that names the cause."""
        assert (self.status, self.err.count("\n")) == (status, 1), self.err
        assert cause in self.err
        return self.out


class Trickle(io.BytesIO):
    """A pipe that delivers a few bytes at a time."""

    most = 2**16

    def read1(self, size):
        return super().read1(min(size, self.most))


@pytest.fixture
def run(tmp_path, monkeypatch, capsysbinary):
    """Runs a command line in a folder that holds chain.json, frames.json and repeat.txt."""
    monkeypatch.chdir(tmp_path)
    chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
    chain.save("chain.json")
    chain.terminated(1500).save("frames.json")
    fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]]).save("repeat.txt")

    def run(line, stdin=b"", most=Trickle.most):
        pipe = Trickle(stdin)
        pipe.most = most
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(pipe))
        status = main(line.split())
        out, err = capsysbinary.readouterr()
        return Outcome(status, out, err.decode())

    return run
