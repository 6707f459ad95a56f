"""Distances and absorbing sets from their definitions, by trying every set of columns."""

import heapq
import itertools
import math
from collections import Counter

import numpy as np


def lightest_words(code):
    """The least weight of a nonzero codeword in its sent bits, and the number of such words."""
    H = code.H.toarray().astype(int)
    syndromes, weights = np.zeros(1, np.int64), np.zeros(1, np.int64)
    for column in np.setdiff1d(range(code.n), code.shortened):
        syndromes = np.append(syndromes, syndromes ^ int(H[:, column] @ 2 ** np.arange(len(H))))
        weights = np.append(weights, weights + (column not in code.punctured))
    return min(Counter(weights[1:][syndromes[1:] == 0].tolist()).items(), default=(math.inf, 0))


def free_distance(chain):
    """By Dijkstra's algorithm on the trellis, whose state is the syndrome that the past leaves behind."""
    stacked = np.vstack([part.toarray() for part in chain.components]).astype(int)
    inputs = np.array(list(itertools.product((0, 1), repeat=chain.columns)))
    effects = (inputs @ stacked.T % 2 @ 2 ** np.arange(len(stacked))).tolist()
    branches = list(
        zip(np.delete(inputs, chain.punctured, axis=1).sum(axis=1).tolist(), effects, strict=True)
    )
    waiting, seen = [], set()

    def leave(weight, state, branches):
        for more, effect in branches:
            if (state ^ effect) % 2**chain.rows == 0:
                heapq.heappush(waiting, (weight + more, (state ^ effect) >> chain.rows))

    leave(0, 0, branches[1:])
    while waiting:
        weight, state = heapq.heappop(waiting)
        if state == 0:
            return weight
        if state not in seen:
            seen.add(state)
            leave(weight, state, branches)
    return math.inf


def absorbing_sets(code, size, unsatisfied):
    H, found = code.H.toarray().astype(int), {}
    columns, degrees = np.setdiff1d(range(code.n), code.shortened).tolist(), H.sum(axis=0)
    for a in range(1, min(size, len(columns)) + 1):
        sets = np.array(list(itertools.combinations(columns, a)))
        odd = H.T[sets].sum(axis=1) % 2
        absorbing = (2 * np.take_along_axis(odd @ H, sets, axis=1) < degrees[sets]).all(axis=1)
        for bits, b in zip(sets[absorbing].tolist(), odd[absorbing].sum(axis=1).tolist(), strict=True):
            if 1 <= b <= unsatisfied and np.linalg.matrix_power(H[:, bits].T @ H[:, bits] > 0, a).all():
                found.setdefault((a, b), []).append(bits)
    return found
