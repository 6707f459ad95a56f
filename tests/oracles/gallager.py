"""The paper's Algorithms 1 and 3, line by line, on a dense matrix."""

import numpy as np


def algorithm_3(H, word, free, degree, rule, iterations):
    """Flip bits of `word` among `free`, by the checks of `H`. Returns the rounds in which any flipped."""
    for done in range(iterations):
        failing = H @ word % 2  # step 1
        if not failing.any():  # step 2
            return done
        u = failing @ H  # step 3
        chosen = free if rule == "B" or not free else [max(free, key=lambda i: u[i])]
        flips = [i for i in chosen if u[i] > degree[i] / 2]  # step 4
        if not flips:
            return done
        word[flips] ^= 1
    return iterations


def frontiers(code):
    """For each count of rows that have left the window, the count of bits that have left with them."""
    H, reached = code.H.toarray(), [0]
    for index, row in enumerate(H):
        reach = max(reached[-1], np.flatnonzero(row).max(initial=-1) + 1)
        if code.chain is not None and code.boundary != "tail-biting":
            reach = max(reach, -(-(index + 1) * code.chain.columns // code.chain.rows))
        reached.append(min(int(reach), code.n))
    return [*reached[:-1], code.n]


def sliding(code, received, rule, window, step, iterations, degrees, certain=()):
    """Algorithm 1 around Algorithm 3: the decoded word, the windows and the rounds."""
    H, word, final = code.H.toarray().astype(int), np.array(received, int), frontiers(code)
    top = windows = rounds = 0
    while True:
        bottom = min(top + window, len(H))
        free = [i for i in range(final[top], final[bottom]) if i not in certain]
        degree = (H if degrees == "full" else H[top:bottom]).sum(axis=0)
        rounds += algorithm_3(H[top:bottom], word, free, degree, rule, iterations)
        windows += 1
        if bottom == len(H):
            return word, windows, rounds
        top += step
