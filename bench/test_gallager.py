"""Bit flipping, the paper's baseline."""

import pytest

import fastdecode as fd
from bench.harness import Frames
from tests.oracles.gallager import sliding


@pytest.mark.parametrize(
    ("rule", "p", "count"), [("A", 0.02, 200), ("A", 0.05, 200), ("B", 0.01, 200), ("B", 0.02, 20)]
)
def test_the_papers_window(code, size, record, rule, p, count):
    frames = Frames.draw(code, fd.BSC(p), size(1, count))
    record.decoder(f"gallager-{rule.lower()}", fd.GallagerDecoder(code, rule), frames, seconds=0.2)


def test_beside_a_plain_transcription(chain, size, record):
    code = chain.terminated(size(300, 1200))
    frames, decoder = Frames.draw(code, fd.BSC(0.02), size(1, 2)), fd.GallagerDecoder(code)

    def plain(received):
        return sliding(code, received, "A", decoder.window, 1, 100, "full")[0]

    peer = record.decoder("Algorithm 3 in NumPy", plain, frames, seconds=0, warm_up=False, memory=False)
    assert record.decoder("gallager-a", decoder, frames, peer=peer, seconds=0.1).ber == peer.ber
