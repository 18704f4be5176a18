"""The result sheets of one plan."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import pandas as pd

from plantplan.data.problems import alarms
from plantplan.data.read.files import FINGERPRINT
from plantplan.data.xlsx.sheet import SheetTable, Shown, format_for
from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.features import EXPOSURES, TABLES
from plantplan.model.tables.nouns import Nouns
from plantplan.reports.result import Result, measure_for, workings_of
from plantplan.reports.sheets.baseline import baseline_sheet
from plantplan.reports.sheets.cash_flow import cash_flow_sheet
from plantplan.reports.sheets.layout import DUAL_FORMAT, sheet
from plantplan.reports.sheets.statement import statement_sheet
from plantplan.reports.sheets.taxpayers import taxpayer_sheet
from plantplan.reports.tables.by_year import whole_bridge
from plantplan.reports.tables.plan import heading_of
from plantplan.reports.tables.statements import TITLES
from plantplan.reports.words.decision import AsIs
from plantplan.reports.words.phrases import COST, PROFIT, STATUS, WHAT_IF, Measure, figure, outcome
from plantplan.reports.words.years import span_of

FIGURES = "Figures by year"
SHARED_PLANT_COLUMNS = ["existing", "capacity_added", "one_off", "booked"]


def provenance(result: Result) -> list[tuple[str, Any, str]]:
    return [
        ("Solvers", result.solver, ""),
        ("Solved in (seconds)", Shown(result.seconds or 0.0, "0.00"), ""),
        ("Solved at", workings_of(result).solved_at.strftime("%Y-%m-%d %H:%M:%S %z"), ""),
        ("plantplan version", version("plantplan"), ""),
    ]


def _against_today(as_is: AsIs, currency: str, measure: Measure, nouns: Nouns) -> list[tuple[str, Any, str]]:
    repricing = None if as_is.profit is None or as_is.repriced_profit is None else as_is.repriced_profit - as_is.profit
    return [
        (
            f"{measure.name} as it is ({currency})",
            measure.of(as_is.profit),
            as_is.reason or "Today's plants at today's prices.",
        ),
        (
            f"From repricing ({currency})",
            measure.of(repricing),
            "Prices and overhead set afresh. It rests on the elasticities.",
        ),
        (
            f"From changing the network ({currency})",
            measure.of(as_is.gain),
            nouns.of("Each period. What is spent once is already taken off, as spread over the horizon."),
        ),
        (f"Spent once ({currency})", as_is.one_off, "To open plants, close them and add capacity."),
        (f"Net present value ({currency})", as_is.npv, "Of changing the network."),
        (
            "Payback (periods)",
            None if as_is.payback is None else Shown(as_is.payback, "0.0"),
            nouns.of("In periods, not discounted. Blank if it never comes."),
        ),
    ]


def _over_years(years: YearsEvaluation, as_is: AsIs | None, measure: Measure) -> list[tuple[str, Any, str]]:
    timeline, irr, payback = years.network, as_is and as_is.irr, as_is and as_is.payback_year
    span, currency = f"Of the whole plan, from {span_of(timeline)}.", timeline.currencies[0]
    after = [
        (f"Terminal value ({currency})", measure.of(years.terminal_value), "The present value after the horizon."),
        (f"Net present value after the horizon ({currency})", as_is and as_is.npv_after_horizon, ""),
    ]
    return [
        (
            f"Present value ({timeline.currencies[0]})",
            measure.of(years.present_value),
            f"{span} The Cash flow sheet works it out.",
        ),
        (
            "Rate of return",
            None if irr is None else Shown(irr, "0.0%"),
            "Against doing nothing. Blank unless there is exactly one.",
        ),
        (
            "Year of payback",
            payback and Shown(payback, "0"),
            "From its end, the plan stays ahead of doing nothing, in cash.",
        ),
        *after * (timeline.terminal_growth is not None),
    ]


def _bridge_rows(bridge: pd.DataFrame, currency: str, measure: Measure) -> list[tuple[str, Any, str]]:
    """One for each heading. A cost with a step of its own is named in its heading's note."""
    rows = []
    for heading, steps in bridge.groupby(bridge["item"].map(heading_of), sort=False):
        within = [f"{item.lower()} {figure(abs(amount))}" for item, amount in steps.to_numpy() if item != heading]
        note = f"Of which {', '.join(within)}." * bool(within)
        rows.append((f"{heading} ({currency})", measure.of(steps["amount"].sum()), note))
    return rows


def summary_sheet(result: Result, fingerprint: str, notes: list[str]) -> SheetTable:
    """Every row but the closing notes is always in the same place, so that formulas can point at it."""
    currency, plants, measure = result.currency, result.plants, measure_for(result)
    workings = workings_of(result)
    as_is, years = workings.as_is, workings.years
    bridge = result.bridge if years is None else whole_bridge(workings.periods, years)
    each = workings.nouns.of("Per period") if years is None else "As an equal yearly amount"
    each += " that includes the terminal value, and so is no year's" * (result.terminal_value is not None)
    rows: list[tuple[str, Any, str]] = [
        (
            "Scenario",
            result.scenario,
            " ".join(filter(None, [*alarms(result.warnings), result.decision, workings.returns, result.close_call])),
        ),
        ("Status", result.status, measure.worded(STATUS[result.status])),
        (
            f"{measure.name} ({currency})",
            measure.of(result.profit),
            f"{each}, after tax and fixed costs." if measure is PROFIT else f"{each}, fixed costs included.",
        ),
        (f"Bound ({currency})", measure.of(result.bound), measure.worded("No plan can earn more than this.")),
        (
            "Gap",
            None if result.gap is None else Shown(result.gap, "0.0E+00"),
            "(bound − profit) / (|profit| + fixed costs)"
            if measure is PROFIT
            else "(cost − bound) / (cost + fixed costs)",
        ),
        ("Warnings", Shown(len(result.warnings), "0"), "Listed at the foot of this sheet." * bool(result.warnings)),
        ("Plants open", Shown(len(result.open_plants), "0"), ", ".join(result.open_plants)),
        (
            f"Investment ({currency})",
            float(plants["investment"].sum()),
            workings.nouns.of("A charge each period for the capacity added, not the capital that is spent on it."),
        ),
        (
            f"ψ, budget ({currency} per {currency})",
            result.psi,
            "The profit that one more unit of budget would add."
            if measure is PROFIT
            else "What one more unit of budget would save.",
        ),
        *_bridge_rows(bridge, currency or "", measure),
        (
            f"Gain over allocation by capacity ({currency})",
            result.allocation_gain,
            "That allocation ignores overhead caps.",
        ),
        ("Investments held from", result.investments_from, ""),
        *provenance(result),
        (FINGERPRINT, fingerprint, "plantplan check says when the input has changed since."),
        *([] if as_is is None else _against_today(as_is, currency or "", measure, workings.nouns)),
        *([] if years is None else _over_years(years, as_is, measure)),
        *(("Warning", None, warning) for warning in result.warnings),
        *(("Note", None, note) for note in notes),
    ]
    if result.unread:
        rows.append(("Note", None, f"Sheets that were not read: {', '.join(result.unread)}."))
    if skipped := workings_of(result).solution.what_if.skipped:
        rows.append(("Note", None, f"{WHAT_IF} {skipped}"))
    return SheetTable(
        "Summary", pd.DataFrame(rows, columns=["Item", "Value", "Note"], dtype=object), to_the_right=("Value",)
    )


def _with_exposures(result: Result) -> pd.DataFrame:
    """The duals, and below them each exposure in the same columns."""
    currency, measure = result.currency or "", measure_for(result)
    rows = [
        {
            "year": next(iter(year), None),
            "rule": f"Exposure to {kind.replace('_', ' ')}",
            "place": place,
            "value": measure.of(amount),
            "unit": f"{currency} per {'point' if 'point' in EXPOSURES[kind].change else '1%'}",
            "meaning": f"{change}, would {outcome(abs(amount), currency, amount > 0, measure is COST)}.",
        }
        for *year, kind, place, change, amount in result.exposure.itertuples(index=False)
    ]
    return pd.DataFrame([*result.duals.to_dict("records"), *rows], columns=list(result.duals))


def _figures_sheet(figures: pd.DataFrame | None) -> SheetTable:
    if figures is None or not len(figures):
        return SheetTable(FIGURES, pd.DataFrame({"Note": ["Every figure is the same in all the planned years."]}))
    years = [column for column in figures if isinstance(column, int)]

    def cell(unit: str, value: Any) -> Any:
        if isinstance(value, str) or pd.isna(value):
            return value
        return Shown(value, "0.00%" if unit == "rate" else format_for(value))

    shown = {str(year): pd.Series(list(map(cell, figures["unit"], figures[year])), dtype=object) for year in years}
    return SheetTable(
        FIGURES,
        figures.drop(columns=years).rename(columns=str.capitalize).assign(**shown),
        keys=2,
        to_the_right=tuple(shown),
    )


def _emission_sheets(result: Result, table: Callable[..., SheetTable]) -> list[SheetTable]:
    carbon = workings_of(result).carbon
    headers = {name: f"{name.capitalize()} (tonnes)" for name in ("production", "parts", "freight", "limit")}
    headers |= {"total": "The plan (tonnes)", "total_as_is": "Doing nothing (tonnes)"}
    tables = {"Emissions": pd.DataFrame() if carbon is None else carbon.by_year, "Emissions by plant": result.emissions}
    undated = [] if workings_of(result).years else ["year"]
    return [table(name, one.drop(columns=undated, errors="ignore"), headers=headers) for name, one in tables.items()]


PROPOSAL_HEADERS = {"loss": "Worth less than the plan by ({c})"} | {
    f"bridge_{line}": f"{title}, against the plan ({{c}})" for line, title in TITLES.items()
}


def flat_proposals(proposals: pd.DataFrame) -> pd.DataFrame:
    """With a column for each item of the bridge."""
    bridges = [{f"bridge_{one['item']}": one["amount"] for one in bridge} for bridge in proposals["bridge"]]
    return proposals.drop(columns=["bridge", "makes_nothing", "capital"]).join(pd.DataFrame(bridges))


def detail_sheets(result: Result) -> list[SheetTable]:
    workings = workings_of(result)
    shared, years = workings.periods[0].evaluation.network.shared, workings.years
    table = partial(sheet, currency=result.currency or "", measure=measure_for(result), nouns=workings.nouns)
    has_components = any(len(period.evaluation.network.components.lane) for period in workings.periods)
    made, of_parts = {"quantity": "with_components"} if has_components else {}, {"quantity": "of_parts"}
    plants = result.plants if shared else result.plants.drop(columns=SHARED_PLANT_COLUMNS)
    sheets = [
        table("Plant plan", plants.rename(columns=made)),
        table("Market plan", result.markets if len(result.origin) else result.markets.drop(columns="parts_duty")),
        table("Flows", result.flows, keys=3),
        table("Overhead", result.overhead.rename(columns=made), keys=2),
        table("Dual prices", _with_exposures(result), keys=3, value=DUAL_FORMAT, slack="[>=1000]#,##0;[=0]0;#,##0.00"),
    ]
    optional = [
        table("Prices", result.prices, keys=2),
        table("Sourcing", result.sourcing, keys=2),
        table("Duty paid", result.duties, keys=2),
        table("Duty on parts", result.parts, keys=3),
        table("Origin content", result.origin, keys=2),
        table("Waivers", result.waivers, keys=3),
        table("Taxes", result.taxes.rename(columns={"plants": "plants_booked"})),
        table("Alternatives", result.alternatives, keys=2),
        table("Transfers", result.transfers.rename(columns=of_parts), keys=3),
        table("Purchases", result.purchases.rename(columns=of_parts | {"cost": "spent", "duty": "duty_paid"}), keys=3),
        table("Service", result.service),
        table("Places", result.places),
    ]
    nothing = pd.DataFrame({"Note": ["The last solve had nothing for this sheet."]})
    over_years = [SheetTable(name, pd.DataFrame()) for name in ("Actions", "Cash flow", FIGURES)]
    if years is not None:
        actions = result.actions if len(result.actions) else pd.DataFrame({"note": [result.decision]})
        actions = actions if years.network.networks[0].format > 3 else actions.drop(columns="grant", errors="ignore")
        cash = cash_flow_sheet(years, workings.years_of_doing_nothing, workings.as_is)
        over_years = [table("Actions", actions, keys=2), cash, _figures_sheet(workings.figures_by_year)]
    unserved = result.unserved if years else result.unserved.drop(columns="year")
    optional += [*over_years, table("Unserved", unserved.rename(columns={"units": "units_unserved"}), keys=2)]
    by_plant = result.plant_statement if years else result.plant_statement.drop(columns="year")
    optional += [
        statement_sheet(result.statement, result.statement_as_is, result.currency or "", workings.nouns.period),
        table("Plant statement", by_plant, headers={line: f"{title} ({{c}})" for line, title in TITLES.items()}),
    ] * shared
    baseline = workings.baseline and baseline_sheet(workings.baseline, workings.periods[-1])
    optional.append(baseline or SheetTable("Baseline", pd.DataFrame()))
    optional += [*_emission_sheets(result, table), taxpayer_sheet(result.taxpayers, result.currency or "")]
    optional.append(table("Proposals valued", flat_proposals(result.proposals), headers=PROPOSAL_HEADERS))
    optional += [table(one.title, getattr(result, name), headers=one.headers) for name, one in TABLES.items()]
    return sheets + [one if len(one.frame) else SheetTable(one.name, nothing, only_to_replace=True) for one in optional]
