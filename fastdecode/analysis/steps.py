"""Writing an iteration of density evolution as steps on two densities, for the kernel to run."""

import itertools
from collections.abc import Callable

import numpy as np

from fastdecode.analysis.node_types import Nodes, NodeTypes
from fastdecode_native.evolution import AT_BIT, AT_CHECK, MIX, Iteration

KNOWN, ERASED = range(2)
"""The rows of a bit that is known, which changes nothing at a check, and of one that is not known at all."""
_NEUTRAL = {AT_BIT: ERASED, AT_CHECK: KNOWN}


class Listing:
    """The steps of an ensemble's iteration, and which rows of the densities hold what."""

    def __init__(self, types: NodeTypes) -> None:
        self.fates, self._fate = np.unique(types.fates, axis=0, return_inverse=True)
        bits, checks = types.bits, types.checks
        lengths = len(self.fates), len(bits.owner), len(checks.owner), len(bits.amount), len(checks.amount)
        ends = list(itertools.accumulate(lengths, initial=ERASED + 1))
        self.channels, self.from_bits, self.from_checks, self.beliefs, self.parities = (
            slice(*pair) for pair in itertools.pairwise(ends)
        )
        self.rows = self._scratch = ends[-1]
        self._steps: list[tuple[int, int, int, int, float]] = []
        self._made: dict[tuple[int, int, int, float], int] = {}
        self._positions = np.arange(max(bits.position.max(), checks.position.max()) + 2)

        channel = (self.channels.start + self._fate).tolist()
        nothing = [KNOWN] * len(checks.amount)
        start = [
            self._stage(AT_BIT, bits, channel, self.from_checks, self._send, self.from_bits),
            self._stage(AT_CHECK, checks, nothing, self.from_bits, self._send, self.from_checks),
            self._stage(AT_BIT, bits, channel, self.from_checks, self._total, self.beliefs),
            self._stage(AT_CHECK, checks, nothing, self.from_bits, self._total, self.parities),
        ]
        table = np.array(self._steps)
        beliefs = self.beliefs.start + bits.position.searchsorted(self._positions)
        self.iteration = Iteration(
            table[:, :4].astype(np.uint32), table[:, 4].copy(), np.array(start), beliefs
        )

    def _stage(
        self, kind: int, nodes: Nodes, own: list[int], heard: slice, write: Callable[..., None], out: slice
    ) -> list[int]:
        """List the steps of one side's nodes, and return where those of each position start."""
        ports = nodes.owner.searchsorted(np.arange(len(own) + 1)).tolist()
        edges, starts = nodes.edges.tolist(), nodes.hears.indptr.tolist()
        sources = list(
            zip((heard.start + nodes.hears.indices).tolist(), nodes.hears.data.tolist(), strict=True)
        )
        start = [len(self._steps)]
        for first, end in itertools.pairwise(nodes.position.searchsorted(self._positions).tolist()):
            self._made.clear()  # positions run on their own, and share the rows for what lies in between
            for node in range(first, end):
                span = range(ports[node], ports[node + 1])
                inputs = [
                    (self._mixed(sources[starts[port] : starts[port + 1]]), edges[port]) for port in span
                ]
                write(kind, own[node], inputs, out.start + (span.start if write == self._send else node))
            start.append(len(self._steps))
        return start

    def _send(self, kind: int, own: int, inputs: list[tuple[int, int]], out: int) -> None:
        """Each port sends what the ports before it hear, with what its other edges and those after it do."""
        after = [_NEUTRAL[kind]]
        for row, edges in inputs[:0:-1]:
            after.append(self._both(kind, after[-1], self._power(kind, row, edges)))
        for port, (row, edges) in enumerate(inputs):
            own = self._both(kind, own, self._power(kind, row, edges - 1))
            self._put(kind, own, after.pop(), out + port)
            own = self._both(kind, own, row) if after else own

    def _total(self, kind: int, own: int, inputs: list[tuple[int, int]], out: int) -> None:
        *others, last = [self._power(kind, *port) for port in inputs] or [_NEUTRAL[kind]]
        for row in others:
            own = self._both(kind, own, row)
        self._put(kind, own, last, out)

    def _mixed(self, sources: list[tuple[int, float]]) -> int:
        if len(sources) == 1 and sources[0][1] == 1:
            return sources[0][0]
        total = KNOWN
        for row, share in sources:
            total = self._step(MIX, total, row, share)
        return total

    def _power(self, kind: int, row: int, count: int) -> int:
        if not count:
            return _NEUTRAL[kind]
        half = self._power(kind, row, count // 2)
        return self._both(kind, self._both(kind, half, half), row if count % 2 else _NEUTRAL[kind])

    def _both(self, kind: int, a: int, b: int) -> int:
        return b if a == _NEUTRAL[kind] else a if b == _NEUTRAL[kind] else self._step(kind, a, b)

    def _step(self, kind: int, a: int, b: int, share: float = 0) -> int:
        """The row of a step's result. A step that the position has already taken is not repeated."""
        if (key := (kind, a, b, share)) not in self._made:
            out = self._made[key] = self._scratch + len(self._made)
            self._steps.append((kind, a, b, out, share))
            self.rows = max(self.rows, out + 1)
        return self._made[key]

    def _put(self, kind: int, a: int, b: int, out: int) -> None:
        copied = _NEUTRAL[kind] in (a, b)
        self._steps.append((MIX, KNOWN, self._both(kind, a, b), out, 1) if copied else (kind, a, b, out, 0))
