"""The textbook's min-sum as a plain loop on LLRs, in floats or in clipped integers."""

import math

import numpy as np


def plain_min_sum(H, llr, sweeps, schedule, factor=1.0, offset=0.0, llr_step=None, bits=None, window=None):
    """The posterior LLRs. `window` is (height, step, first sweeps). A bit freezes as its first row leaves."""
    channel_top, message_top, belief_top = [2 ** (b - 1) - 1 for b in bits] if bits else [math.inf] * 3
    channel = np.clip(np.rint(llr / llr_step), -channel_top, channel_top) if bits else np.array(llr, float)

    def reduced(size):
        return max(
            math.floor(factor * size) - round(offset / llr_step) if bits else factor * size - offset, 0
        )

    rows = np.split(H.indices, H.indptr[1:-1])
    messages, belief = [np.zeros(len(row)) for row in rows], channel.clip(-belief_top, belief_top)
    (height, step, first), frozen = window or (len(rows), len(rows), sweeps), np.zeros(len(llr), bool)
    for top in range(0, len(rows), step):
        for _ in range(sweeps if top else first):
            for row, message in zip(rows[top : top + height], messages[top : top + height], strict=True):
                others = belief[row] - message
                inputs = others.clip(-message_top, message_top)
                for k in np.flatnonzero(~frozen[row]):
                    rest = np.delete(inputs, k)
                    message[k] = (-1) ** np.sum(rest < 0) * reduced(np.abs(rest).min(initial=message_top))
                    if schedule == "layered":
                        belief[row[k]] = np.clip(others[k] + message[k], -belief_top, belief_top)
            if schedule == "flooding":
                total = channel + np.bincount(H.indices, np.concatenate(messages), len(llr))
                belief = total.clip(-belief_top, belief_top)
        frozen[H[top : top + step].indices] = True
    return belief * (llr_step or 1)
