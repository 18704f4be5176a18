"""From an extract's order lines to a workbook, and an account of what was done with them."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

from plantplan.data.draft import sheets
from plantplan.data.draft.extract import Extract
from plantplan.data.draft.lines import order_lines
from plantplan.data.draft.locating import Found, by_name_alone, markets_of
from plantplan.data.draft.merging import POSITION, groups_of, merged, shift_words
from plantplan.data.names import listing
from plantplan.data.places import usual_rates
from plantplan.data.problems import InputError, Place
from plantplan.data.write.template import write_template
from plantplan.data.xlsx.sheet import MOST_ROWS
from plantplan.model.arrays import Ints, total


@dataclass(frozen=True, eq=False)
class Draft:
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    to_type: dict[str, str]
    """By sheet."""
    left_out: list[dict[str, object]]
    source: str

    def content(self) -> bytes:
        about = {
            "Still to type": "The yellow cells. Then run plantplan check FILE, which holds the model against Actuals."
        }
        about |= {f"{at}. {sheet}": what for at, (sheet, what) in enumerate(self.to_type.items(), 1)}
        file = io.BytesIO()
        write_template(file, self.tables, f"Drafted from {self.source}", about | {"The extract": " ".join(self.notes)})
        return file.getvalue()


def draft(extract: Extract, roles: dict[str, int], most_customers: int | None, currency: str | None) -> Draft:
    """Raises InputError."""
    read = order_lines(extract, roles)
    lines, notes = read.frame, [*extract.notes, *read.notes]
    reporting = _reporting_currency(lines, currency, notes)
    lines = lines.assign(currency=lines["currency"].where(lines["currency"].isin(_coded(lines)), reporting))
    markets, market = markets_of(lines)
    plants = {name: by_name_alone(name, set(markets["country"])) for name in sorted(lines["plant"].unique())}
    if most_customers is not None and len(markets) > most_customers:
        markets, market = _with_fewer(markets, market, most_customers, lines, plants, notes)
    lines["market"] = markets["customer"].where(markets["customer"] != "", markets["country"]).to_numpy()[market]

    destinations = sorted(set(markets["country"]) - {""})
    countries = sorted({*destinations, *(one.country for one in plants.values())} - {""})
    codes = {*lines["currency"], *filter(None, map(sheets.currency_of, countries))}
    tables = {
        "Settings": sheets.settings(reporting),
        "Currencies": sheets.currencies(sorted(codes), reporting),
        "Countries": sheets.countries(countries),
        "Customers": sheets.customers(markets),
        "Plants": sheets.plants(plants, lines.groupby("plant")["quantity"].sum()),
        "Production": sheets.production(lines, reporting, read.weighs_in_tonnes),
        "Transport": sheets.transport(list(plants), destinations, reporting),
        "Tariffs": sheets.tariffs(),
        "Shipments": sheets.shipments(lines),
        "Actuals": sheets.actuals(list(plants)),
    }
    if len(tables["Shipments"]) > MOST_ROWS:
        said = "its rows add up to more than a sheet holds. Merge customers with --customers, or take product families."
        raise InputError.at(Place(extract.grid.name), said)
    notes.insert(0, _totals(lines, len(tables["Shipments"]), len(markets)))
    return Draft(tables, notes, sheets.TO_TYPE | _gaps(lines, markets), read.left_out, extract.grid.name)


def _coded(lines: pd.DataFrame) -> list[str]:
    """The currencies that are named by a code, and not by a sign such as $ that several share."""
    return [code for code in lines["currency"].unique() if len(code) == 3]


def _reporting_currency(lines: pd.DataFrame, asked: str | None, notes: list[str]) -> str:
    """The one asked for, or else that in which most was sold."""
    revenue = lines.groupby("currency")["revenue"].sum()
    dollars = {code: revenue[code] / usual_rates().get(code, (np.inf,))[0] for code in _coded(lines)}
    reporting = (asked or max(dollars, key=dollars.__getitem__, default="USD")).upper()
    if asked is None:
        notes.append(
            f"The reporting currency is {reporting}{', in which most was sold' * bool(dollars)}. --currency picks "
            f"another."
        )
    if bare := int((lines["revenue"].notna() & ~lines["currency"].isin(dollars)).sum()):
        notes.append(
            f"Check this first: {bare:,} rows give no code for their currency, and are taken to be in {reporting}."
        )
    return reporting


def _with_fewer(
    markets: pd.DataFrame, market: Ints, most: int, lines: pd.DataFrame, plants: dict[str, Found], notes: list[str]
) -> tuple[pd.DataFrame, Ints]:
    carried = lines["weight" if lines["weight"].notna().all() else "quantity"].to_numpy()
    volume = total(market, carried, len(markets))
    group = groups_of(markets, volume, most)
    fewer, (plant, names) = merged(markets, volume, group), pd.factorize(lines["plant"])
    start = np.array([plants[name].position for name in names])[plant]
    before, after = markets[POSITION].to_numpy()[market], fewer[POSITION].to_numpy()[group[market]]
    said = f"{len(markets):,} markets are merged into {len(fewer):,}"
    said += f", and not {most:,}, since none are merged across a border" * (len(fewer) > most)
    notes.append(f"{said}. {shift_words(start, before, after, carried, lines['plant'])}")
    if blind := int((markets["latitude"].isna() & (np.bincount(group)[group] > 1)).sum()):
        notes.append(f"{blind:,} that were not found went with the largest customer of their country.")
    return fewer, group[market]


def _totals(lines: pd.DataFrame, rows: int, markets: int) -> str:
    revenue, returns = lines.groupby("currency")["revenue"].sum(min_count=1).dropna(), lines["quantity"] < 0
    said = (
        f"{len(lines):,} rows add up to {rows:,} in Shipments, for {markets:,} markets: "
        f"{lines['quantity'].sum():,.12g} units"
    )
    said += f", for {' + '.join(f'{amount:,.2f} {code}' for code, amount in revenue.items())}" * bool(len(revenue))
    if returns.any():
        said += f", net of {-lines['quantity'][returns].sum():,.12g} units returned in {returns.sum():,} of them"
    return f"{said}. Every figure that you type must be for the same period."


def _gaps(lines: pd.DataFrame, markets: pd.DataFrame) -> dict[str, str]:
    """What is to be typed only because this extract lacks it."""
    customers, gaps = markets[markets["customer"] != ""], {}
    doubted, lost = (
        customers["customer"][which].tolist() for which in (customers["doubt"] != "", customers["latitude"].isna())
    )
    said = [
        f"The country of {listing(doubted)}, with its row in Countries and Transport." * bool(doubted),
        f"If freight goes by distance, the position of {listing(lost)}." * bool(lost),
    ]
    if any(said):
        gaps["Customers"] = " ".join(said).strip()
    if lines["revenue"].isna().all():
        gaps["Demand"] = (
            "Each product's reference_price, since the extract has no revenue. With none, the plan is that of least "
            "cost."
        )
    return gaps
