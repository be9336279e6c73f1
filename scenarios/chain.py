"""Who supplies whom."""

from collections.abc import Iterator, Sequence

from ..values.errors import InputError, nearest, quoted
from .demand import NO_DEMAND
from .keys import join_key
from .parties import Buyer, Party, Vendor

MAX_DEPTH = 100
"""The most buyers on one path. Each level adds to the allowance for rounding in an instant."""


def key_of(name: str, *keys: str) -> str:
    """The dotted key of a party, or of something in its table."""
    return join_key(*(("vendor",) if name == "vendor" else ("buyers", name)), *keys)


class Chain:
    """The parties as a tree, or as several. The vendor goes by the name "vendor"."""

    def __init__(self, vendor: Vendor | None, buyers: Sequence[Buyer]) -> None:
        ordered = sorted(buyers, key=lambda buyer: buyer.name)
        self.parties: dict[str, Party] = {"vendor": vendor} if vendor else {}
        """The vendor, and then the buyers by name."""
        self.parties |= {buyer.name: buyer for buyer in ordered}
        self.supplier: dict[str, str | None] = dict.fromkeys(self.parties)
        """None for a party that buys from outside."""
        self.buyers_of: dict[str, list[str]] = {name: [] for name in self.parties}
        for buyer in ordered:
            if (supplier := buyer.supplier) is None and not vendor:
                continue
            supplier = "vendor" if supplier is None else supplier
            if supplier not in self.parties:
                cause = f"no party is named {quoted(supplier)}; {nearest(supplier, self.parties)}"
                raise InputError(cause, key_of(buyer.name, "supplier"))
            self.supplier[buyer.name] = supplier
            self.buyers_of[supplier].append(buyer.name)
        self.tops = [name for name, supplier in self.supplier.items() if supplier is None]
        self.top_down = [name for top in self.tops for name in self.at_and_below(top)]
        """Every party, each after its supplier."""
        self.depth = dict.fromkeys(self.tops, 0)
        for name in self.top_down:
            self.depth |= dict.fromkeys(self.buyers_of[name], self.depth[name] + 1)

    def at_and_below(self, name: str) -> list[str]:
        """A party and all that it supplies, directly or not; each after its supplier."""
        found = [name]
        for party in found:
            found += self.buyers_of[party]
        return found

    def above(self, name: str) -> Iterator[str]:
        """A party's supplier, that one's supplier, and so on."""
        while (supplier := self.supplier[name]) is not None:
            yield supplier
            name = supplier

    @property
    def has_suppliers(self) -> bool:
        """Whether some party supplies another."""
        return len(self.tops) < len(self.parties)

    @property
    def has_warehouses(self) -> bool:
        """Whether some buyer supplies another."""
        return any(buyers for name, buyers in self.buyers_of.items() if name != "vendor")

    def check(self) -> None:
        """Refuse a chain through which goods cannot flow."""
        for name, party in self.parties.items():
            if name not in self.depth:
                self._refuse_loop(name)
            if self.depth[name] + ("vendor" not in self.parties) > MAX_DEPTH:
                cause = f"a chain can be at most {MAX_DEPTH} buyers deep"
                raise InputError(cause, key_of(name, "supplier"))
            if party.own_demand == NO_DEMAND and name != "vendor" and not self.buyers_of[name]:
                cause = "is required, unless another buyer names this one as its supplier"
                raise InputError(cause, key_of(name, "demand"))
            if party.supply_outages and (supplier := self.supplier[name]):
                *_, top = self.above(name)
                raise InputError(
                    f"is only for a party that buys from outside, and this one buys from "
                    f"{supplier}; give it to {top}",
                    key_of(name, "supply_outages"),
                )

    def _refuse_loop(self, name: str) -> None:
        path = [name]
        for supplier in self.above(name):
            if supplier in path:
                loop = [*path[path.index(supplier) :], supplier]
                shown = loop if len(loop) < 8 else [*loop[:4], "...", supplier]
                cause = "the suppliers form a loop: " + ", which buys from ".join(shown)
                raise InputError(cause, key_of(supplier, "supplier"))
            path.append(supplier)
