"""Density evolution as the textbook has it, with a message for every single edge."""

import numpy as np


def coupled(components, positions):
    """The matrix of a terminated chain."""
    rows, columns = np.shape(components[0])
    base = np.zeros(((positions + len(components) - 1) * rows, positions * columns), int)
    for t in range(positions):
        for d, part in enumerate(components):
            base[(t + d) * rows : (t + d + 1) * rows, t * columns : (t + 1) * columns] = part
    return base


def erasures(base, channel, iterations):
    """Each column's erasure probability after 0, 1, ... iterations, given each column's on the channel."""
    row, column = np.argwhere(base).repeat(base[base > 0], axis=0).T
    other = ~np.eye(len(row), dtype=bool)
    at_bit, at_check = other & (column[:, None] == column), other & (row[:, None] == row)
    of_column = np.arange(base.shape[1])[:, None] == column
    to_bit, history = np.ones(len(row)), []
    for _ in range(iterations + 1):
        history.append(channel * np.where(of_column, to_bit, 1).prod(axis=1))
        to_check = channel[column] * np.where(at_bit, to_bit, 1).prod(axis=1)
        to_bit = 1 - np.where(at_check, 1 - to_check, 1).prod(axis=1)
    return np.array(history)


def errors_by_sampling(base, draw, iterations, count=150_000):
    """The mean error probability after 0, 1, ... iterations, from populations of sum-product messages.

    `draw(rng, shape)` gives the channel's LLRs of zeros.
    """
    rng = np.random.default_rng(0)
    row, column = np.argwhere(base).repeat(base[base > 0], axis=0).T
    to_bit, history = np.zeros((len(row), count)), []
    for _ in range(iterations + 1):
        belief = draw(rng, (base.shape[1], count))
        np.add.at(belief, column, to_bit)
        history.append(np.mean(1 / (1 + np.exp(np.abs(belief)))))
        halves = np.tanh(rng.permuted(belief[column] - to_bit, axis=1) / 2)
        for edge in range(len(row)):
            others = (row == row[edge]) & (np.arange(len(row)) != edge)
            to_bit[edge] = rng.permutation(2 * np.arctanh(halves[others].prod(axis=0) * (1 - 1e-12)))
    return np.array(history)
