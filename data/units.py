"""Units written in headers, in cells and in number formats."""

import re
from dataclasses import dataclass

from plantplan.data.names import clean, fold

SYMBOLS = {"€": "EUR", "£": "GBP", "₹": "INR", "₫": "VND", "₺": "TRY", "₩": "KRW", "₽": "RUB", "zł": "PLN", "r$": "BRL"}
SYMBOLS |= {"us$": "USD", "c$": "CAD", "a$": "AUD", "euro": "EUR", "euros": "EUR", "$": "$", "¥": "¥", "dollars": "$"}
SHARED_SYMBOLS = {
    "$": {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP"},
    "¥": {"JPY", "CNY"},
}
SCALES = {
    **dict.fromkeys(("k", "thousand", "thousands", "000", "000s"), 1e3),
    **dict.fromkeys(("m", "mn", "mio", "million", "millions"), 1e6),
    **dict.fromkeys(("bn", "billion", "billions"), 1e9),
}
PERCENT = {"%", "percent", "pct"}
NEUTRAL = {"in", "of", "per", "a", "unit", "units", "each", "pcs", "piece", "pieces", "year", "yr", "annual", "period"}
NEUTRAL |= {"fraction", "rate", "share", "local", "currency", "optional", "required"}


@dataclass(frozen=True)
class Unit:
    """`currency` is a code, or a symbol such as $ that several currencies share."""

    percent: bool = False
    scale: float = 1.0
    currency: str = ""


def read_unit(text: str, currencies: frozenset[str]) -> Unit | None:
    """The unit that `text` names, or None if any word of it is not understood. `currencies` are folded codes."""
    percent, scales, named = False, [], []
    for word in re.findall(r"[^\W\d_]*[$€£¥₹₫₺₩₽]|%|[^\s()\[\],/'’_%$€£¥₹₫₺₩₽]+", clean(text)):
        folded = fold(word)
        if folded[:-1] in SCALES and folded[-1] in SYMBOLS:
            scales.append(SCALES[folded[:-1]])
            folded = folded[-1]
        if folded in PERCENT:
            percent = True
        elif folded in SYMBOLS:
            named.append(SYMBOLS[folded])
        elif folded in currencies:
            named.append(word.upper())
        elif folded in SCALES:
            scales.append(SCALES[folded])
        elif folded not in NEUTRAL:
            if not re.fullmatch("[A-Z]{3}", word):
                return None
            named.append(word)
    # "Per thousand" divides where "thousands" multiplies: refuse it, not guess.
    if len(scales) > 1 or len(set(named)) > 1 or (scales and re.search(r"\bper\b|/", fold(text))):
        return None
    return Unit(percent, scales[0] if scales else 1.0, named[0] if named else "")


def can_mean(stated: str, currency: str) -> bool:
    """Whether a code or symbol can stand for `currency`."""
    return fold(stated) == fold(currency) or currency.upper() in SHARED_SYMBOLS.get(stated, ())


def must_mean(stated: str, currency: str, reporting: str) -> bool:
    """Whether it can stand for nothing else here. A $ on a Mexican plant's cost could be pesos or US dollars."""
    return can_mean(stated, currency) and (fold(currency) == fold(reporting) or not can_mean(stated, reporting))
