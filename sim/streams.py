"""Random numbers: a stream of its own for every source of chance.

Every value of a distribution is drawn here. So a run can list its sources, tell how lucky it has
been with each, and have their rare values held back or put in, whatever they stand for.
"""

import hashlib
import json
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice, repeat
from math import inf
from operator import length_hint
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..scenarios.demand.base import Block
from ..scenarios.distributions import Distribution, Floats
from ..values.fuzzy import Number

Key = tuple[str, str]
"""The party and the purpose that name a source."""

MOST_KEPT = 5_000_000
"""The customers that one worker keeps for other runs. Each takes 16 to 32 bytes."""
_BLOCK_OVERHEAD = 64  # the memory of an empty block, in customers


class Planted(NamedTuple):
    """A value for one numbered draw, or None to leave it as drawn. The source's cap ends there."""

    key: Key
    number: int
    value: float | None


@dataclass(frozen=True)
class Streams:
    """The streams of one replication. `use` keeps pilot and search runs apart from final ones."""

    seed: int = 0
    replication: int = 0
    use: str = "measure"
    caps: Mapping[Key, float] = field(default_factory=dict, repr=False, compare=False)
    """For some sources, the value above which a draw is replaced by a fresh one.

    If a source harms when it is small, the draws up to this value are replaced instead.
    """
    planted: Planted | None = field(default=None, repr=False, compare=False)
    sources: dict[Key, "RandomSource"] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )
    """The distributions that have been asked for."""

    def generator(self, party: str, purpose: str) -> np.random.Generator:
        """A fresh generator. It depends on these names alone, not on who asked first."""
        key = json.dumps([self.seed, self.replication, self.use, party, purpose])
        entropy = int.from_bytes(hashlib.sha256(key.encode()).digest())
        return np.random.Generator(np.random.PCG64(entropy))

    def draws(
        self,
        party: str,
        purpose: str,
        value: Number | Distribution,
        years_per_unit: float | None = 1.0,
    ) -> Iterator[float]:
        """Endless values of a distribution, or a number over and over.

        Take each value when it comes into effect. `years_per_unit` says how long a large value
        disturbs the system: 1 for a delay, 0 for a share, and None if it does no harm, as with
        the time to a failure.
        """
        if not isinstance(value, Distribution):
            return repeat(float(value))
        return chain.from_iterable(
            RandomSource(self, (party, purpose), value, years_per_unit).lists()
        )

    def sizes(self, party: str, size: Distribution, per_year: float) -> Callable[[int], Floats]:
        """A function that gives the sizes of so many more customers, of whom `per_year` come."""
        years_per_unit = 1 / (per_year * size.expected())
        return RandomSource(self, (party, "sizes"), size, years_per_unit, per_year).block

    def shared(self, party: str, key: Hashable, blocks: Iterator[Block]) -> Iterator[Block]:
        """The same customers as in `blocks`, without drawing those that an earlier run has kept.

        Together with these streams and the party, `key` must determine the blocks.
        """
        sizes = party, "sizes"
        altered = sizes in self.caps or (self.planted and self.planted.key == sizes)
        if altered or not _kept.in_use:
            return blocks
        return _kept.replay((self.seed, self.replication, self.use, party, key), blocks)


class RandomSource:
    """The draws from one distribution. Those with a rate `per_year` are drawn ahead of time."""

    def __init__(
        self,
        streams: Streams,
        key: Key,
        distribution: Distribution,
        years_per_unit: float | None,
        per_year: float = 0.0,
    ) -> None:
        self.distribution, self.years_per_unit = distribution, years_per_unit
        self.per_year, self._rng = per_year, streams.generator(*key)
        self._cap = streams.caps.get(key, inf)
        self._spare = streams.generator(key[0], f"{key[1]} again") if self._cap < inf else self._rng
        self._planted = streams.planted if streams.planted and streams.planted.key == key else None
        self._drawn, self._unused = 0, iter(())
        self._last, self._kept = np.zeros(0), list[Floats]()
        streams.sources[key] = self

    @property
    def harms_when_small(self) -> bool:
        return self.years_per_unit is None

    def _held_back(self, values: Floats) -> NDArray[np.bool_]:
        return values <= self._cap if self.harms_when_small else values > self._cap

    def block(self, count: int) -> Floats:
        """The next `count` values."""
        values = self.distribution.draw(self._rng, count)
        place = self._planted.number - self._drawn if self._planted else count
        capped = values[: max(place + 1, 0)]
        while self._cap < inf and (over := self._held_back(capped)).any():
            capped[over] = self.distribution.draw(self._spare, int(over.sum()))
        if self._planted and self._planted.value is not None and 0 <= place < count:
            values[place] = self._planted.value
        self._drawn += count
        return values

    def lists(self) -> Iterator[Iterator[float]]:
        """Block after block. What is left of the last one tells how many values were taken."""
        while True:
            self._last = self.block(128)
            if self._kept:
                self._kept.append(self._last)
            self._unused = iter(self._last.tolist())
            yield self._unused

    def count(self, time: float) -> float:
        """How many values have come into effect; for customers, how many are expected by `time`."""
        return self.per_year * time if self.per_year else self._drawn - length_hint(self._unused)

    def taken(self) -> Floats:
        """The values taken one by one since the last call. The first call starts the record."""
        values = np.concatenate(self._kept or [self._last])
        used = len(values) - length_hint(self._unused)
        self._kept = [values[used:]]
        return values[:used]


@dataclass
class _Drawn:
    """A buyer's first blocks of customers, and what gives the next one, if that is kept too."""

    blocks: list[Block]
    rest: Iterator[Block] | None


class _KeptCustomers(threading.local):
    """The customers that this thread has drawn for one group of runs."""

    def __init__(self) -> None:
        self.in_use = False
        self.begin(None)

    def begin(self, group: Hashable) -> None:
        self.group, self.room = group, MOST_KEPT
        self.drawn: dict[Hashable, _Drawn] = {}
        self.idle: dict[Hashable, _Drawn] = {}
        """Those that the present task has not read. The one that was read longest ago is first."""

    def start_task(self) -> None:
        self.idle |= self.drawn
        self.in_use, self.drawn = True, {}

    def replay(self, key: Hashable, fresh: Iterator[Block]) -> Iterator[Block]:
        """The kept blocks, and then new ones, which are kept too while there is room."""
        drawn, index = self.drawn.setdefault(key, self.idle.pop(key, _Drawn([], fresh))), 0
        while True:
            if index == len(drawn.blocks):
                if drawn.rest is None or not self._make_room():
                    break
                drawn.blocks.append(next(drawn.rest))
                self.room -= _size(drawn.blocks[-1])
            yield drawn.blocks[index]
            index += 1
        if drawn.rest is fresh:  # this run drew them, and goes on alone
            drawn.rest, index = None, 0
        yield from islice(fresh, index, None)

    def _make_room(self) -> bool:
        while self.room <= 0 and self.idle:
            oldest = self.idle.pop(next(iter(self.idle)))
            self.room += sum(map(_size, oldest.blocks))
        return self.room > 0


def _size(block: Block) -> int:
    return len(block.times) + _BLOCK_OVERHEAD


_kept = _KeptCustomers()


@contextmanager
def sharing_customers(group: Hashable) -> Iterator[None]:
    """Let the runs inside use the customers that earlier runs of this `group` drew in this thread.

    It changes no number. Only the last group's customers are kept.
    """
    if group != _kept.group:
        _kept.begin(group)
    _kept.start_task()
    try:
        yield
    finally:
        _kept.in_use = False


def forget_customers() -> None:
    """Free the memory of the customers that this thread has kept."""
    _kept.begin(None)
