"""Runs `fastdecode compile` with these arguments, then prints each further kernel that other work needs.

That work shares no code, channel or length with the command's own. It needs a new process, since a process
looks for each kernel only once.
"""

import sys
import warnings

import numpy as np

import fastdecode as fd
from fastdecode.cli import main
from fastdecode.cli.precompile import SAMPLES
from fastdecode.decoders.registry import NAMES
from fastdecode.stream.stream import REFUSED
from fastdecode_native import cache

PASSING = "auto", "min-sum", "min-star", "sum-product", "plain-min-sum"
OPTIONS = {
    "min-sum": [{"schedule": "flooding"}, {"early_stop": False, "iterations": 5}],
    "sum-product": [{"schedule": "flooding", "iterations": 20}],
    "plain-min-sum": [{"llr_step": 0.25, "bits": (6, 6, 8), "offset": 0.5, "iterations": 10}],
}


def noisy(code, kind, count, ebn0_db):
    rng, channel = np.random.default_rng(1), fd.AWGN(ebn0_db, code.rate)
    llr = channel.llr(channel.transmit(code.puncture(code.encode(rng.integers(0, 2, (count, code.k)))), rng))
    return (llr < 0).view(np.uint8) if kind == "bits" else llr.astype(kind)


def work(name, kind):
    passing, suffix = name in PASSING, "bits" if kind == "bits" else "llr"
    own = {} if passing or name.startswith("gallager") else {"effort": 0.1}
    plain = fd.ConvolutionalCode.random(5, 10, rows=150 if passing else 50, seed=3)
    lifted = fd.ConvolutionalCode.from_protograph(
        [[[1, 1]]] * 4, 96 if passing else 12, circulant=True, seed=3
    )
    for chain in plain, lifted:
        cut = chain.terminated((10 if passing else 5) * chain.columns)
        for code in cut, fd.Code(chain.tail_biting(cut.n).H, punctured=range(0, cut.n, 17)):
            windows = [{}, {"window": 5 * chain.rows}] if passing and code is cut else [{}]
            for options in (window | more for window in windows for more in [own, *OPTIONS.get(name, ())]):
                decode = getattr(fd.make_decoder(name, code, **options), f"decode_{suffix}")
                for ebn0_db in 6, 3.5, 2, 0:
                    frames = noisy(code, kind, 40 if passing else 1, ebn0_db)
                    decode(frames)
                    decode(frames[0], code.syndrome(np.arange(code.n) % 3 == 0))
        delayed = [{"delay": 6 * chain.columns}] if name == "auto" else []
        for options in delayed:
            getattr(fd.make_decoder(name, cut, **options), f"decode_{suffix}")(noisy(cut, kind, 3, 1.5))
        for options in [] if name in REFUSED else [own, *delayed]:
            stream = fd.Stream(chain, name, **options)
            for ebn0_db in 6, 2, 6, 6:
                getattr(stream, f"push_{suffix}")(noisy(cut, kind, 1, ebn0_db)[0])
            stream.finish()


def chosen(option, known):
    return [
        value for key, value in zip(sys.argv[1::2], sys.argv[2::2], strict=True) if key == option
    ] or known


if __name__ == "__main__":
    assert main(["compile", *sys.argv[1:]]) == 0
    warnings.simplefilter("ignore")
    read = cache._read
    for name in chosen("-d", NAMES):
        for kind in chosen("--samples", SAMPLES):
            cache._read = lambda path, who=(name, kind): print("needs", *who, path.name) or read(path)
            work(name, kind)
