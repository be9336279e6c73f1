"""Random numbers: a stream of its own for every source of chance."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from ..scenarios.distributions import Distribution
from ..values.fuzzy import Number


@dataclass(frozen=True)
class Streams:
    """The streams of one replication. `use` keeps pilot and search runs apart from final ones."""

    seed: int = 0
    replication: int = 0
    use: str = "measure"

    def generator(self, party: str, purpose: str) -> np.random.Generator:
        """A fresh generator. It depends on these names alone, not on who asked first."""
        key = json.dumps([self.seed, self.replication, self.use, party, purpose])
        entropy = int.from_bytes(hashlib.sha256(key.encode()).digest())
        return np.random.Generator(np.random.PCG64(entropy))

    def draws(self, party: str, purpose: str, value: Number | Distribution) -> Iterator[float]:
        """Endless values of a distribution, or a number over and over."""
        if isinstance(value, Distribution):
            return _drawn(value, self.generator(party, purpose))
        return repeat(float(value))


def _drawn(distribution: Distribution, rng: np.random.Generator) -> Iterator[float]:
    while True:
        yield from distribution.draw(rng, 128).tolist()
