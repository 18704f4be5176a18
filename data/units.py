"""Units written in headers, in cells and in number formats."""

import re
from dataclasses import dataclass, field, replace

from plantplan.data.names import clean, fold
from plantplan.data.places import usual_rates

SYMBOLS = {"€": "EUR", "£": "GBP", "₹": "INR", "₫": "VND", "₺": "TRY", "₩": "KRW", "₽": "RUB", "zł": "PLN", "r$": "BRL"}
SYMBOLS |= {"us$": "USD", "c$": "CAD", "a$": "AUD", "euro": "EUR", "euros": "EUR", "$": "$", "¥": "¥", "dollars": "$"}
SYMBOLS |= {"kč": "CZK", "฿": "THB", "ft": "HUF", "rp": "IDR", "rm": "MYR", "₱": "PHP", "₪": "ILS", "kr": "kr"}
SHARED_SYMBOLS = {
    "K": {"MMK", "ZMW", "PGK"},
    "kr": {"SEK", "NOK", "DKK", "ISK"},
    "$": {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP"},
    "¥": {"JPY", "CNY"},
}
SCALES = {
    **dict.fromkeys(("k", "thousand", "thousands", "000", "000s"), 1e3),
    **dict.fromkeys(("m", "mn", "mln", "mio", "million", "millions"), 1e6),
    **dict.fromkeys(("bn", "billion", "billions"), 1e9),
}
PERCENT = {"%", "percent", "pct"}
NEUTRAL = {"in", "of", "per", "a", "unit", "units", "each", "pcs", "piece", "pieces", "period"}
NEUTRAL |= {"fraction", "rate", "share", "local", "currency", "optional", "required", "total", "pc"}
NEUTRAL |= {"years", "yrs", "periods", "plants", "ad", "valorem", "mfn"}
PERIODS = dict.fromkeys(("year", "yr", "annual", "yearly", "annum"), "year") | {"daily": "day", "day": "day"}
PERIODS |= {word: name for name in ("quarter", "month", "week") for word in (name, f"{name}ly")}
PERIODS |= {"mo": "month", "mth": "month", "wk": "week", "qtr": "quarter", "p.a": "year"}
IN_A_YEAR = {"quarter": 4, "month": 12, "week": 52, "day": 365}
PER_UNIT = re.compile(r"(\bper |/ ?)(units?|pieces?|pcs?|items?|kg|tonnes?|tons?)\b|\beach\b|¢")


GOODS = re.compile(
    r"(\bper |/ ?)?(?:\bin )?(?<![^\W_])((?:metric )?(?:tonnes?|tons?)|t|kgs?|lbs?"
    r"|cases?|cartons?|boxe?s?|pallets?|packs?|bags?"
    r"|bottles?|barrels?|drums?|lit(?:re|er)s?|hl|gallons?|m[23²³]|vehicles?|pairs?|[mk]wh)(?![^\W_])",
    re.IGNORECASE,
)
"""What a unit of product may be called in a header. Any one will do, but nothing converts one into another."""
PER_LOAD = re.compile(
    r"(?:\bper |/ ?)(?:full )?(?:[245][035] ?(?:ft|foot|')?[ -]?(?:hc |hq )?)?"
    r"(container|truck|lorry|trailer|wagon|pallet|shipment|load|trip|teu|feu|fcl|ftl)"
)
CO2 = r"(?:of )?(?:co2|ghg)[ -]?(?:eq?|equivalents?)?"
PER_TONNE = re.compile(rf"(\bper |/ ?)(?:metric )?(t|tonnes?|tons?)(?: ?{CO2})?(?![^\W_])")
IN_TONNES = {
    "g": 1e-6,
    "gram": 1e-6,
    "kg": 1e-3,
    "kilogram": 1e-3,
    "t": 1.0,
    "tonne": 1.0,
    "metric ton": 1.0,
    "kt": 1e3,
}
MASS = re.compile(rf"(?<![^\W_])({'|'.join(IN_TONNES)})s?(?: ?{CO2})?(?![^\W_])")
KM_A_MILE = 1.609344
LENGTHS = re.compile(r"(?:\bin )?(?<![^\W_])(?:(miles?|mi)|kms?|kilomet(?:re|er)s?)(?![^\W_])", re.IGNORECASE)


def length_in(text: str) -> float | None:
    """The km in the unit of length that a label names, if it names one."""
    found = LENGTHS.search(text)
    return found and (KM_A_MILE if found[1] else 1.0)


@dataclass(frozen=True)
class Unit:
    """`currency` is a code, or a symbol such as $ that several currencies share."""

    percent: bool = False
    scale: float = 1.0
    currency: str = ""
    period: str = field(default="", compare=False)
    """It changes no number, but all that name one must name the same."""
    per_unit: bool = field(default=False, compare=False)
    """Nor does this, but a duty that has it is no rate."""
    goods: str = field(default="", compare=False)
    """What it calls a unit of product."""
    length: float | None = None
    """The km in its unit of length, if it names one."""


def read_unit(text: str, currencies: frozenset[str]) -> Unit | None:
    """The unit that `text` names, or None if any word of it is not understood. `currencies` are folded codes."""
    percent, scales, named, period = False, [], [], ""
    for word in re.findall(r"[^\W\d_]*[$€£¥₹₫₺₩₽]|%|[^\s()\[\],/'’_%$€£¥₹₫₺₩₽]+", clean(text)):
        if word[0] in "kT" and (
            word[1:] in usual_rates() or (word[1:].isupper() and fold(word[1:]) in currencies)
        ):  # kUSD, TEUR
            scales.append(1e3)
            word = word[1:]
        elif word[0] in "kK" and fold(word[1:]) in ("unit", "units", "pcs"):
            word = "k"
        folded = "m" if word == "MM" else fold(word).rstrip(".")  # in small letters it is a length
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
        elif PERIODS.get(folded) == "year" or (folded in PERIODS and re.search(r"per|/|ly|[(\[]", fold(text))):
            period = PERIODS[folded]
        elif folded not in NEUTRAL:
            if not re.fullmatch("[A-Z]{3}", word):
                return None
            named.append(word)
    # "Per thousand" divides where "thousands" multiplies: refuse it, not guess.
    divides = re.search(r"\bper\b|/", re.sub(rf"(\bper |/ ?)({'|'.join(PERIODS)})\b", "", fold(text)))
    if len(scales) > 1 or len(set(named)) > 1 or (scales and divides):
        return None
    return Unit(
        percent, scales[0] if scales else 1.0, named[0] if named else "", period, bool(PER_UNIT.search(fold(text)))
    )


def unit_in_prose(text: str, currencies: frozenset[str]) -> Unit:
    """The unit that a title or a note declares, as in "All costs in EUR"; any scale stands as thousands."""
    money = "|".join([*map(re.escape, sorted(currencies)), "[$€£¥]", "euros?", "dollars"])
    scale = (
        r"\b(thousands|millions|billions|000s|k units)\b|(\bin |\()(thousand|million|billion)|(?<!\d)['’$€£]000\b"
        rf"|(?<![\w$€£])(({money}) ?(k|mn?|mio|bn|million|thousand)|[kt]({money}))(?!\w)"
    )
    said = fold(text)
    named = re.search(rf"(?:^|\bin |[(\[]|currency:? )({money})(?:$|[)\],.;]| per\b| ?/| unless)", said)
    spans = re.findall(r"(?:\bper |/ ?)(\w+)|\b(\w+) (?:demand|volumes?|sales|figures|costs?|budget|capacity)\b", said)
    periods = {PERIODS[word] for word in map("".join, spans) if word in PERIODS}
    return Unit(
        period=periods.pop() if len(periods) == 1 else "",
        percent=bool(re.search(r"(^|\bin |[(\[])(%|per ?cent)", said)),
        scale=1e3 if re.search(scale, said) else 1.0,
        currency=SYMBOLS.get(named[1], named[1].upper()) if named else "",
    )


def can_mean(stated: str, currency: str) -> bool:
    """Whether a code or symbol can stand for `currency`."""
    return fold(stated) == fold(currency) or currency.upper() in SHARED_SYMBOLS.get(stated, ())


def must_mean(stated: str, currency: str, reporting: str) -> bool:
    """Whether it can stand for nothing else here. A $ on a Mexican plant's cost could be pesos or US dollars."""
    return can_mean(stated, currency) and (fold(currency) == fold(reporting) or not can_mean(stated, reporting))


def emissions_unit(text: str, by_distance: bool) -> Unit | None:
    """What a header says of a figure that is held in tonnes, such as "kg CO2e per unit"; None if not understood.

    A figure for each tonne-km takes a freight unit to be a tonne.
    """
    said = fold(text)
    if by_distance:
        said = re.sub(r"(\bper |/ ?)(t|tonne)?[ .·-]?km\b", "", said)
    mass = MASS.search(re.split(r"\bper |/", said)[0])
    rest = said if mass is None else said[: mass.start()] + " " + said[mass.end() :]
    unit = read_unit(re.sub(CO2, "", rest), frozenset())
    if unit is None or unit.currency or unit.percent:
        return None
    return replace(unit, scale=unit.scale * (IN_TONNES[mass[1]] if mass else 1.0))
