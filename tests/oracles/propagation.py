"""Belief propagation as plain loops, one check and one edge at a time."""

import numpy as np


def rows_of(H):
    return np.split(H.indices, H.indptr[1:-1])


def tanh_rule(incoming):
    others = [np.delete(incoming, k) for k in range(len(incoming))]
    return np.array([2 * np.arctanh(np.prod(np.tanh(rest / 2)) * (1 - 1e-16)) for rest in others])


def sum_product(H, llr, sweeps, schedule="layered"):
    """Posterior LLRs after so many sweeps down the rows, by the tanh rule in float64."""
    window = Window(H, llr)
    for _ in range(sweeps):
        window.sweep(0, H.shape[0], schedule)
    return window.belief


class Window:
    """Beliefs and messages in float64. Decided bits keep theirs, and checks go on reading them."""

    def __init__(self, H, llr):
        self.rows, self.belief = rows_of(H), np.array(llr, float)
        self.messages = [np.zeros(len(row)) for row in self.rows]
        self.decided = np.zeros(H.shape[1], bool)

    def sweep(self, top, bottom, schedule):
        source = self.belief if schedule == "layered" else self.belief.copy()
        for row, message in zip(self.rows[top:bottom], self.messages[top:bottom], strict=True):
            change = np.where(self.decided[row], 0, tanh_rule(source[row] - message) - message)
            self.belief[row] += change
            message += change

    def holds(self, top, bottom):
        return not any((self.belief[row] < 0).sum() % 2 for row in self.rows[top:bottom])


def sliding_window(H, llr, window, step, iterations, first_iterations, schedule, settled=None):
    """The window decoder of the literature: its posterior LLRs and its sweeps.

    `settled(state, top, sweeps)` may end a window's sweeps early.
    """
    state, total = Window(H, llr), 0
    for top in range(0, H.shape[0], step):
        if state.decided.all():
            break
        for sweeps in range(1, (iterations if top else first_iterations) + 1):
            state.sweep(top, top + window, schedule)
            if settled and settled(state, top, sweeps):
                break
        total += sweeps
        state.decided[H[top : top + step].indices] = True
    return state.belief, total


def _box_plus(a, b, knee):
    return min(a, b) - min(max(knee - abs(a - b), 0), 2 * min(a, b)) // 4


def min_sum_sizes(sizes, cap, rule):
    knee, slope, offset = rule.corrections[min(len(sizes), len(rule.corrections) - 1)].tolist()
    low, second = sorted([*sizes, 255, 255])[:2]
    others = 255 if second >= cap else max(second - (slope * min(second, 31) + offset) // 16, 0)
    return [min(others if size == low else _box_plus(low, others, knee), cap) for size in sizes]


def min_star_sizes(sizes, cap, rule):
    knee = rule.knee
    if 2 <= len(sizes) <= 5:
        sizes, replies = [65535 if size >= cap else size for size in sizes], []
        for k in range(len(sizes)):
            sides = [_chain(side, knee) for side in (sizes[:k], sizes[:k:-1]) if side]
            replies.append(min(_chain(sides, knee), cap))
        return replies
    low = others = 65535
    for size in sizes:
        low, others = min(low, size), _box_plus(others, max(low, size), knee)
    others = 65535 if others >= cap - knee else others
    return [min(others if size == low else _box_plus(low, others, knee), cap) for size in sizes]


def _chain(sizes, knee):
    return _box_plus(_chain(sizes[:-1], knee), sizes[-1], knee) if len(sizes) > 1 else sizes[0]


def fixed_point(layers, received, priors, rule, sweeps):
    """Beliefs that each bit was received right. `layers` are lists of rows that read their beliefs at once.

    A row is a list of bits. Where two rows of a layer share a bit, it gets both changes: first that from the
    row in which it comes earlier.
    """
    top, cap = int(np.iinfo(rule.dtype).max), int(rule.cap)
    sizes_of = min_sum_sizes if top == 127 else min_star_sizes
    belief, records = [int(prior) for prior in priors], {}

    def clipped(value):
        return min(max(value, -top - 1), top)

    for _ in range(sweeps):
        for number, layer in enumerate(layers):
            changes = []
            for place, row in enumerate(layer):
                old = records.setdefault((number, place), [0] * len(row))
                incoming = [clipped(belief[bit] - record) for bit, record in zip(row, old, strict=True)]
                odd = sum(int(received[bit]) for bit in row) + sum(value < 0 for value in incoming)
                for k, size in enumerate(sizes_of([abs(value) for value in incoming], cap, rule)):
                    message, before = -size if (odd + (incoming[k] < 0)) % 2 else size, belief[row[k]]
                    after = clipped(before + message - old[k] if top == 127 else incoming[k] + message)
                    old[k] = old[k] + after - before if top == 127 else message
                    changes.append((k, row[k], after - before))
            for _, bit, change in sorted(changes):
                belief[bit] = clipped(belief[bit] + change)
    return np.array(belief)


def peel(H, erased):
    """The erasures that are left when no check has exactly one."""
    erased = erased.copy()
    while len(single := np.flatnonzero(H @ erased.astype(int) == 1)):
        erased[H[single].indices] = False
    return erased
