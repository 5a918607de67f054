"""A copy of a clip, made when its samples are asked for and never kept."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.algebra.passband import Audio
from eds.copies.changes import Background, vary

# The chance that a mixed copy gets each kind of change. It always gets one.
SHARE_OF_KINDS = 0.4
# At the usual share, eight features of bird calls still leant on rumble. It spares a clip that has none.
_SHARES = {"background": 0.7}


class Copy(NamedTuple):
    """`seed` decides everything about it. `duration` is its source's, and so only about right."""

    source: Audio
    kinds: tuple[str, ...]
    seed: tuple[int, ...]
    backgrounds: Sequence[Background] = ()

    @property
    def duration(self) -> float:
        return self.source.duration

    def samples(self, rate: int) -> Array:
        rng = np.random.default_rng(self.seed)
        return vary(self.source.samples(rate), rate, self.kinds, rng, self.backgrounds)

    def within(self, kinds: Sequence[str]) -> "Copy":
        """Without any other kind of change. If that leaves none, it gets one of these."""
        own = tuple(kind for kind in self.kinds if kind in kinds)
        return self._replace(kinds=own or (kinds[self.seed[-1] % len(kinds)],))


class Variation(NamedTuple):
    """A maker of copies."""

    seed: int
    backgrounds: Sequence[Background] = ()

    def single(self, sources: Sequence[Audio], kind: str) -> list[Copy]:
        """A copy of each source, with this one kind of change."""
        stream = int.from_bytes(kind.encode())
        return [Copy(it, (kind,), (self.seed, stream, n), self.backgrounds) for n, it in enumerate(sources)]

    def mixed(self, sources: Sequence[Audio], kinds: Sequence[str], stream: int = 1) -> list[Copy]:
        """A copy of each source, with some of these kinds. One that is listed twice gets two that differ."""
        rng, copies = np.random.default_rng([self.seed, stream]), []
        for number, source in enumerate(sources):
            draws = rng.random(len(kinds))
            own = tuple(
                kind
                for kind, draw in zip(kinds, draws, strict=True)
                if draw < _SHARES.get(kind, SHARE_OF_KINDS) or draw == draws.min()
            )
            copies.append(Copy(source, own, (self.seed, stream + 1, number), self.backgrounds))
        return copies
