"""What a column's heading says that it holds, however a system has spelled it."""

import re
from functools import lru_cache
from typing import NamedTuple

from .cells import Cell, tidy, unaccented

_KNOWN: set[str] = set()


def _words(text: str) -> frozenset[str]:
    words = frozenset(unaccented(text).split())
    _KNOWN.update(words)
    return words


YEARS = _words("year yr jahr année an año anno ano jaar år rok год")
MONTHS = _words("month mth mon monat mois mes mese maand månad måned miesiąc месяц")
WEEKS = _words("week wk kw cw woche kalenderwoche semaine semana settimana vecka uge uke tydzień")
DAYS = _words("day tag jour día giorno dag")
TIMES = _words("time hour uhrzeit zeit heure hora ora tijd")
DATES = _words("date dates period periode timestamp datetime datum fecha data дата 日期 日付")
DATES |= MONTHS | WEEKS | DAYS | TIMES
BUYERS = _words(
    "buyer customer cust client cliente kunde kunden klant retailer store shop outlet branch "
    "filiale magasin tienda negozio loja winkel"
)
PRODUCTS = _words(
    "products "
    "product prod item sku article artikel material matnr part produkt produit producto prodotto "
    "produto artículo articolo artigo ean upc gtin barcode asin plu товар артикул 商品"
)
DESCRIPTIONS = _words("description desc descr bezeichnung désignation descripción omschrijving")
NAMES = _words("name nom nombre nome naam title") | DESCRIPTIONS
CODES = _words("id code key no nr num number nummer numéro ref reference código codice #")
SERIES = _words("series unique family familia famille")
FORECASTS = _words("forecast forecasted predicted prediction prognose yhat")
STATES = _words("status state estado statut")
# These say that a column counts units.
UNITS = _words(
    "quantity quantities qty qnty units demand pieces pcs sold menge anzahl stück stückzahl stk "
    "absatz quantité qté unités cantidad unidades quantità qtà pezzi quantidade qtd qtde aantal "
    "antal ilość количество 数量"
)
# These may, but they may also be money or something else.
SALES = _words("sales sale amount amt total ventes ventas vendite vendas verkauf verkoop")
MEASURES = _words(
    "n y cnt items "
    "volume count orders ordered shipped shipments issued delivered usage consumption actual "
    "actuals cases packs cartons boxes kg kilos litres liters tonnes tons verkauft vendus vendidos"
)
MONEY = _words(
    "money "
    "price prices rate revenue revenues cost costs cogs value turnover profit margin tax vat "
    "discount fee freight takings income spend paid payment cash msrp subtotal dollars dollar "
    "euro euros usd eur gbp chf jpy cny inr cad aud sek nok dkk pln brl $ € £ ¥ umsatz preis wert "
    "betrag erlös kosten prix montant chiffre precio importe ingresos prezzo importo fatturato "
    "preço valor receita prijs bedrag omzet cena цена сумма"
)
NOT_SOLD = _words(
    "return refund refunded "
    "stock inventory hand balance available remaining bestand cumulative cum running ytd forecast "
    "forecasted predicted budget plan planned target prognose returned returns cancelled canceled "
    "backorder backordered reorder received min max minimum maximum moq size weight lead percent % "
    "oos stockout stockouts instock availability"
)
RECEIPTS = _words(
    "transaction trans txn receipt invoice order ticket bill bon beleg rechnung facture factura"
)
_OTHER_NUMBERS = RECEIPTS | _words(
    "dept department member table "
    "document line row index seq serial batch lot till register cashier zip postcode phone account "
    "quarter qtr weekday age rating score temperature promo promotion holiday flag open customers"
)
_words("unit net gross each per of on in to type category group ship daily weekly monthly iso")
_words("daypart production calendar fiscal pack case multiple out is days weeks months")
# A heading is also cut at these when the rest of it is not known, as in Bestellmenge.
_STEMS = re.compile(
    "(quantity|qty|menge|aantal|units|price|preis|prijs|revenue|amount|umsatz|betrag|datum|date$"
    "|number|nummer|code$|customer(?!s)|kunden|product(?!ion)|artikel)"
)


_COUNT = r"(?: ?(?:stock|inventory|qty|quantity|units|pcs|size) ?){0,2}"
_CURRENCY = r"(?: (?:[$€£¥]|usd|eur|gbp|chf|cad|aud|inr|sek|nok|dkk|pln|per unit|each))*"
_TIME_UNIT = r"(?: in)?(?: (?:calendar )?(?:days?|d|weeks?|wks?|months?|years?))?"
# What a column may tell of a product, and the words of its heading.
_DETAILS = {
    "lead_time": rf"(?:\w+ )?(?:lead(?: time)?|lt|lieferzeit|delai|plazo|levertijd){_TIME_UNIT}",
    "review_period": rf"review (?:period|interval){_TIME_UNIT}",
    "unit_cost": rf"(?:(?:unit|purchase|standard) cost|cost (?:price|per unit)){_CURRENCY}",
    "price": rf"(?!total|line|ext)(?:\w+ )?(?:price|preis|prix|precio|prezzo|prijs){_CURRENCY}",
    "holding_cost": rf"holding cost{_CURRENCY}",
    "order_cost": rf"order(?:ing)? cost{_CURRENCY}",
    "pack": rf"(?:case )?pack{_COUNT}|case (?:size|qty)|order multiple|units per (?:pack|case)",
    "minimum_order": rf"(?:moq|min(?:imum)? order){_COUNT}",
    "fill_rate": r"(?:target |promised )?(?:fill rate|service level)(?: target)?(?: %)?",
    "on_hand": rf"{_COUNT}on hand{_COUNT}|(?:current )?(?:stock|inventory)|soh|bestand",
    "on_order": rf"{_COUNT}on order{_COUNT}|open orders?",
    "backorders": r"backorders?|backordered|backlog",
    "in_stock": r"(?:is )?(?:in stock|instock|available|availability)(?: flag)?",
    "out_of_stock": r"(?:is )?(?:out of stock|stock out|stockouts?|oos|sold out)(?: flag)?",
}


class Heading(NamedTuple):
    """The words of a heading, in lower case and without accents."""

    words: tuple[str, ...]

    def has(self, *kinds: frozenset[str]) -> bool:
        """Whether any word is of one of these kinds."""
        return any(not kind.isdisjoint(self.words) for kind in kinds)

    def only(self, *kinds: frozenset[str]) -> bool:
        """Whether every word is of one of these kinds."""
        return bool(self.words) and all(any(w in kind for kind in kinds) for w in self.words)

    @property
    def detail(self) -> str | None:
        """What the column tells of a product, such as "lead_time"."""
        text = " ".join(self.words)
        return next((key for key, words in _DETAILS.items() if re.fullmatch(words, text)), None)

    @property
    def is_stock_flag(self) -> bool:
        """Whether the column says when a product was in stock, or when it was not."""
        return self.detail in ("in_stock", "out_of_stock")

    @property
    def is_money(self) -> bool:
        if "rate" in self.words and self.has(UNITS):  # a demand rate
            return False
        sums = {"amount", "amt", "net", "gross", "line"}.intersection(self.words)
        return self.has(MONEY) or bool(
            sums and self.has(SALES) and len(self.words) > 1 and not self.has(UNITS, MEASURES)
        )

    @property
    def is_units(self) -> bool:
        """Whether it says clearly that the column holds units sold."""
        unit_sales = "unit" in self.words and self.has(SALES)
        return (self.has(UNITS) or unit_sales) and not self.rules_out_units

    @property
    def may_be_units(self) -> bool:
        return self.has(UNITS, SALES, MEASURES) and not self.rules_out_units

    @property
    def rules_out_units(self) -> bool:
        """Whether it says that the column holds something else, such as money or an identifier."""
        text = " ".join(self.words)
        per_pack = re.search(r"\bper (?!day|week|month|period)|\bon order\b|\bsold to\b", text)
        if self.is_money or self.has(NOT_SOLD) or per_pack:
            return True
        if self.has(UNITS, SALES, MEASURES):
            last = self.words[-1]  # as in "sales order", but not in "qty order"
            return last in CODES or (last in _OTHER_NUMBERS and not self.has(UNITS))
        counted = self.words[:1] in (("number",), ("num",), ("no",)) and len(self.words) > 1
        return not counted and self.has(CODES, _OTHER_NUMBERS, DATES, YEARS, BUYERS, PRODUCTS)


@lru_cache(maxsize=4096)
def heading(cell: Cell) -> Heading:
    """`UnitsSold`, `units_sold` and `UNITSSOLD` all have the words units and sold."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", tidy(cell)[:200])
    runs = re.findall(r"[^\W\d_]+|[0-9]+|[$€£¥%#]", unaccented(spaced))
    words = [word for run in runs for word in _known_words(run) or _at_stems(run)]
    return Heading(tuple(re.sub(r"\bstock (?=code|item)", "sku ", " ".join(words)).split()))


def _at_stems(run: str) -> list[str]:
    return [word for part in _STEMS.split(run) if part for word in _known_words(part) or [part]]


@lru_cache(maxsize=4096)
def _known_words(run: str) -> tuple[str, ...]:
    """The fewest known words that make up a run of letters, if any do."""
    if run in _KNOWN:
        return (run,)
    ways = [
        (run[:cut], *rest)
        for cut in range(2, min(len(run) - 1, 16))
        if run[:cut] in _KNOWN and (rest := _known_words(run[cut:]))
    ]
    return min(ways, key=len, default=())
