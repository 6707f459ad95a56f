import textwrap

from tests.decoders.test_robustness import posix, python


@posix
def test_ctrl_c_stops_proofs_without_a_budget_also_inside_scip():
    script = """
        import math, signal, time
        import numpy as np
        import fastdecode as fd
        from tests.decoders.noisy import PAPER

        code = PAPER.terminated(1200)
        noise = np.random.default_rng(0).integers(0, 2, (2, code.n))
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        for kind in (fd.WindowDecoder, fd.ExactDecoder):
            kind(code, effort=0.01).decode_bits(noise[0])
            for shortcuts, threads in ((True, 1), (False, 1), (False, 2)):
                decoder = kind(code, shortcuts=shortcuts, effort=math.inf, threads=threads)
                start = time.monotonic()
                signal.setitimer(signal.ITIMER_REAL, 0.7)
                try:
                    decoder.decode_bits(noise)
                except KeyboardInterrupt:
                    print(time.monotonic() - start < 30)
    """
    assert python("-c", textwrap.dedent(script)).split() == ["True"] * 6
