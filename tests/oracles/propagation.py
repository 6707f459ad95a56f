"""Layered belief propagation as plain loops, one check and one edge at a time."""

import numpy as np


def rows_of(H):
    return np.split(H.indices, H.indptr[1:-1])


def sum_product(H, llr, sweeps):
    """Posterior LLRs after so many sweeps down the rows, by the tanh rule in float64."""
    belief, rows = np.array(llr, float), rows_of(H)
    messages = [np.zeros(len(row)) for row in rows]
    for _ in range(sweeps):
        for row, message in zip(rows, messages, strict=True):
            incoming = belief[row] - message
            for k in range(len(row)):
                message[k] = 2 * np.arctanh(np.prod(np.tanh(np.delete(incoming, k) / 2)) * (1 - 1e-16))
            belief[row] = incoming + message
    return belief


def min_sum(rows, values, cap, slope, sweeps):
    """Beliefs that each bit was received right, from int8 values that are `~size` for a received 1."""
    received = [int(value < 0) for value in values]
    prior = [~int(value) if value < 0 else int(value) for value in values]
    belief, messages = list(prior), [[0] * len(row) for row in rows]
    for _ in range(sweeps):
        for row, message in zip(rows, messages, strict=True):
            incoming = [_byte(belief[bit] - old) for bit, old in zip(row, message, strict=True)]
            for k, bit in enumerate(row):
                others = incoming[:k] + incoming[k + 1 :]
                size = min([cap, *map(abs, others)])
                offset = 8 + 2 * slope if abs(incoming[k]) <= size else 20
                if size < cap:
                    size = max(size - (slope * size + offset) // 16, 0)
                odd = (sum(received[bit] for bit in row) + sum(other < 0 for other in others)) % 2
                message[k] = -size if odd else size
                belief[bit] = _byte(incoming[k] + message[k])
        belief = [127 if size == 127 else value for size, value in zip(prior, belief, strict=True)]
    return np.array(belief)


def peel(H, erased):
    """The erasures that are left when no check has exactly one."""
    erased = erased.copy()
    while len(single := np.flatnonzero(H @ erased.astype(int) == 1)):
        erased[H[single].indices] = False
    return erased


def _byte(value):
    return min(max(value, -128), 127)
