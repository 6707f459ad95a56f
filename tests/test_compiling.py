import time

import numba

from fastdecode import compiling


def test_compiling_is_announced_and_stops_the_clock(monkeypatch):
    pauses = []

    def watcher():
        time.sleep(0.5)
        pauses.append(0.5)

    monkeypatch.setattr(compiling, "watchers", [watcher])
    double = numba.njit(lambda x: 2 * x)
    wall, own = time.perf_counter(), compiling.clock()
    assert double(2) + double(3) == 10
    own = compiling.clock() - own
    assert pauses == [0.5]
    assert 0 < own <= time.perf_counter() - wall - 0.5
