"""The sheets of a draft, with what is known filled in and what is not standing out."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.draft.locating import Found
from plantplan.data.layout.books import ACTUAL_LINES
from plantplan.data.places import NationalFigures, find_country, national_figures, usual_rates
from plantplan.data.write.template import ToType

BLANK = ToType()
TO_TYPE = {
    "Production": "Each plant's unit_cost: the variable cost of a unit, with its materials. Add a row for whatever "
    "else a plant could make.",
    "Plants": "Each plant's country, capacity and fixed_cost. A blank capacity is no limit, and with a blank "
    "closing_cost it closes for free. Add the candidates below them once the baseline matches.",
    "Transport": 'The cost of each leg, or "no route". For a rate by the load, type the freight units in one load as '
    "load_size. A blank cost is free within a country, and an error across a border.",
    "Tariffs": "The duty that goods pay. Nothing is filled in, so none is paid until you type it.",
    "Actuals": "Each plant's books for the same dates, in the reporting currency. Any may stay blank.",
    "Currencies": "The rates are public yearly averages. Replace them by those of your books, or revenue will be off.",
    "Countries": "The tax rates are the statutory ones. Replace them by those that you pay, and name any trade_bloc.",
    "Settings": "The horizon and discount_rate, before you add a one-off cost.",
}


def _public(country: str) -> NationalFigures:
    known = find_country(country)
    return national_figures().get(known.code, NationalFigures()) if known else NationalFigures()


def currency_of(country: str) -> str | None:
    """Its own, if there is a public rate for it."""
    return currency if (currency := _public(country).currency) in usual_rates() else None


def settings(reporting: str) -> pd.DataFrame:
    known = {"format": 4, "demand_model": "shared", "reporting_currency": reporting}
    return pd.DataFrame((known | {"horizon": BLANK, "discount_rate": BLANK}).items(), columns=["setting", "value"])


def countries(names: list[str]) -> pd.DataFrame:
    def row(name: str) -> list[Any]:
        _, rate, year = _public(name)
        source = "No public rate: type it." if rate is None else f"Tax Foundation, statutory rate for {year}"
        return [name, currency_of(name), BLANK if rate is None else rate, source]

    return pd.DataFrame(map(row, names), columns=["country", "currency", "tax_rate", "note on the source"])


def currencies(codes: list[str], reporting: str) -> pd.DataFrame:
    def row(code: str) -> list[Any]:
        if not {code, reporting} <= usual_rates().keys():
            return [code, BLANK, f"No public rate: type how many {code} one {reporting} buys."]
        (rate, year), (unit, _) = usual_rates()[code], usual_rates()[reporting]
        publisher = "World Factbook" if code == "TWD" else "World Bank"
        return [code, ToType(float(f"{rate / unit:.4g}")), f"{publisher}, official average for {year}"]

    rows = [row(code) for code in codes if code != reporting]
    return pd.DataFrame(rows, columns=["currency", "exchange_rate", "note on the source"])


def customers(markets: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for one in markets[markets["customer"] != ""].itertuples():
        lost = np.isnan(one.latitude)
        position = [BLANK] * 2 if lost else [one.latitude, one.longitude]
        note = one.doubt or "Not found. Only freight by distance needs its position." * bool(lost)
        country = ToType(one.country or None) if one.doubt else one.country
        rows.append([one.customer, country, one.city or None, *position, note or None])
    return pd.DataFrame(rows, columns=["customer", "country", "city", "latitude", "longitude", "note"])


def plants(found: dict[str, Found], shipped: pd.Series) -> pd.DataFrame:
    rows = [
        {
            "plant": name,
            "country": ToType(one.country or None) if one.doubt else one.country,
            "existing": "yes",
            **dict.fromkeys(("capacity", "fixed_cost", "closing_cost"), BLANK),
            "note": f"It shipped {shipped[name]:,.12g} units. {one.doubt}".strip(),
        }
        for name, one in found.items()
    ]
    return pd.DataFrame(rows)


def production(lines: pd.DataFrame, reporting: str, in_tonnes: bool) -> pd.DataFrame:
    """A product's weight stands in a row for all plants, so that a candidate which is added later has it too."""
    weighed = lines.dropna(subset="weight").groupby("product")[["weight", "quantity"]].sum()
    unit, rows = "tonnes" if in_tonnes else "the extract's unit of weight", list[dict[str, Any]]()
    for product, own in lines.groupby("product"):
        rows += [
            {"product": product, "plant": plant, "unit_cost": BLANK, "currency": reporting}
            for plant in sorted(own["plant"].unique())
        ]
        if len(weighed):
            weight, units = weighed.loc[product] if product in weighed.index else (0.0, 0.0)
            each = float(f"{weight / units:.6g}") if weight > 0 and units > 0 else BLANK
            rows.append({"product": product, "freight_units": each, "note": f"The weight of a unit, in {unit}"})
    return pd.DataFrame(rows, columns=["product", "plant", "unit_cost", "currency", "freight_units", "note"])


def transport(makers: list[str], destinations: list[str], reporting: str) -> pd.DataFrame:
    rows = [[*leg, BLANK, reporting, None, None] for leg in itertools.product(makers, destinations)]
    return pd.DataFrame(rows, columns=["plant", "market", "transport_cost", "currency", "load_size", "note"])


def tariffs() -> pd.DataFrame:
    return pd.DataFrame([dict.fromkeys(("product", "origin", "market", "tariff"), BLANK) | {"note": None}])


def actuals(makers: list[str]) -> pd.DataFrame:
    return pd.DataFrame([{"plant": name} | dict.fromkeys(ACTUAL_LINES, BLANK) for name in makers])


def shipments(lines: pd.DataFrame) -> pd.DataFrame:
    """Rows with a revenue are summed apart from those with none, which would otherwise lower the price."""
    keys = [*(lines[name] for name in ("product", "plant", "market", "currency")), lines["revenue"].isna().rename("")]
    summed = lines.groupby(keys)[["quantity", "revenue"]].sum(min_count=1).reset_index()
    summed["currency"] = summed["currency"].where(summed["revenue"].notna())
    return summed[["product", "plant", "market", "quantity", "revenue", "currency"]]
