"""Short summaries for the terminal. Users' text is never read as markup."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from plantplan.data.layout.books import ACTUAL_LINES
from plantplan.data.names import listing
from plantplan.data.problems import alarms
from plantplan.data.resolve.scenarios.named import BASE
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.tables.nouns import Nouns
from plantplan.reports.outline import Finding
from plantplan.reports.result import Result, measure_for, whole_measure, workings_of
from plantplan.reports.tables.baseline import Baseline
from plantplan.reports.tables.dual_prices import LIMITS
from plantplan.reports.tables.plan import records
from plantplan.reports.words import baseline as baseline_words
from plantplan.reports.words.briefing import held_words, on_emissions, on_proposals, on_tax, under_the_decision
from plantplan.reports.words.hedging import Hedging, distinct_plans, findings, in_present_value, tipping_lines
from plantplan.reports.words.phrases import Measure, as_told, brief, figure, gap_words, percent, swept

MOST_ROWS = 15
MOST_LIMITS, MOST_PLACES = 6, 100
MOST_YEARS, MOST_FIGURES = 6, 8


def table(console: Console, headers: Sequence[str], rows: Iterable[Sequence[str]], most: int = MOST_ROWS) -> None:
    """A header that starts with > marks a column of numbers."""
    shown, rows = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), list(rows)
    for header in headers:
        numbers = header.startswith(">")
        shown.add_column(
            Text(header.lstrip(">")), justify="right" if numbers else "left", no_wrap=numbers, overflow="fold"
        )
    for row in rows[:most]:
        shown.add_row(*map(Text, row))
    console.print()
    console.print(shown, soft_wrap=False)
    if len(rows) > most:
        console.print(f"and {len(rows) - most:,} more, in the workbook")


def outline(console: Console, found: Sequence[Finding]) -> None:
    for number, one in enumerate(found):
        console.print(Text("\n" * bool(number) + one.title, "bold"))
        for line in one.lines:
            console.print(line)
        if one.grid:
            table(console, *one.grid, most=2 * MOST_ROWS)


def first_of_all(console: Console, warnings: list[str]) -> None:
    for alarm in alarms(warnings):
        console.print(Text(alarm, "bold red"))


def files(console: Console, paths: list[str]) -> None:
    if paths:
        console.print()
    workbooks = [path for path in paths[:-2] if not path.endswith(".html")]
    if len(paths) > 4:
        console.print(f"Wrote {len(workbooks)} result workbooks in {Path(paths[0]).parent}")
    for path in paths[-2:] if len(paths) > 4 else paths:
        console.print(f"Wrote {path}")


def plan(console: Console, result: Result) -> None:
    measure, currency, workings = whole_measure(result), result.currency or "", workings_of(result)
    console.print(Text(result.decision or "", "bold"))
    if held := held_words(result):
        console.print(Text(held, "yellow"))
    if workings.returns:
        console.print(workings.returns)
    for caution in under_the_decision(result):
        console.print(Text(caution, "yellow"))
    each = " as an equal yearly amount" if workings.years else f" a {workings.nouns.period}"
    if workings.years is not None and measure.annuity:
        each = f", of which {figure(measure.sign * workings.years.terminal_value)} after the horizon"
    proved = result.status == "optimal"
    how = (
        f" ({'proved' if proved else f'within {gap_words(result.gap)} of the best'}; "
        f"{result.solver}, {result.seconds:.1f} s)"
    )
    console.print(
        Text.assemble(f"{result.scenario}: ", (result.status, "bold green" if proved else "bold yellow"), how)
    )
    console.print(Text(f"{measure.name} {figure(measure.of(result.profit))} {currency}{each}", "bold"))
    if (as_is := workings.as_is) and as_is.profit is not None and as_is.repriced_profit is not None:
        steps = (measure.of(step) for step in (as_is.repriced_profit - as_is.profit, as_is.gain))
        console.print(
            "  as it is {}, repricing {}, changing the network {}".format(
                figure(measure.of(as_is.profit)), *(figure(step, True) for step in steps)
            )
            + " after what is spent once" * bool(as_is.one_off)
        )
    if workings.baseline is not None:
        console.print(baseline_words.how_close(workings.baseline))
    for said in filter(None, [on_emissions(result), on_tax(result)]):
        console.print(" ".join(said))
    for line in filter(None, [*on_proposals(result), result.since_before]):
        console.print(line)
    last = workings.periods[-1]
    if workings.years:
        _actions(console, result)
    else:
        _plants(console, result, last.evaluation)

    _service(console, last.service, "doing nothing" if last.year else "today")
    binding = result.duals[result.duals["rule"].isin(LIMITS) & result.duals["binding"]]
    binding = (
        binding.sort_values("value", ascending=False, kind="stable").drop_duplicates(["rule", "place"]).sort_index()
    )
    plants = last.plants
    full = plants["plant"][(plants["mu"] > 0) & (plants["capacity"] > 0)].tolist() * last.evaluation.network.shared
    console.print(f"\nAt capacity{f' in {last.year}' * bool(last.year)}: {listing(full)}" if full else "")
    console.print("Limits that bind:" if len(binding) else f"No {'other ' * bool(full)}limit binds.")
    for row in records(binding.head(MOST_LIMITS)):
        when = f"{row['year']}: " if row.get("year") else ""
        console.print(f"  {when}{row['meaning']} ({row['symbol']})")
    if len(binding) > MOST_LIMITS:
        console.print(f"  and {len(binding) - MOST_LIMITS} more, in the Dual prices sheet")


def _actions(console: Console, result: Result) -> None:
    headers = ["Year", "Plant", "Action", ">Capacity", f">Spent once ({result.currency})", "Ready"]
    rows = [
        [
            str(row["year"]),
            row["plant"],
            row["action"],
            figure(row["capacity"] or None),
            figure(row["one_off"]),
            str(row["ready"]),
        ]
        for row in records(result.actions)
    ]
    if rows:
        table(console, headers, rows)


def baseline(console: Console, found: Baseline) -> None:
    lines, rows = found.lines.set_index(["plant", "line"]), []
    for plant in records(found.plants[found.evaluation.network.plants.existing]):
        own = records(lines.loc[plant["plant"]])
        cells = [
            brief(one["model"]) + (f" ({percent(one['difference'] / one['actual'], True)})" if one["actual"] else "")
            for one in own
        ]
        rows.append(
            [plant["plant"], *cells, percent(plant["capacity_used"] / plant["capacity"] if plant["capacity"] else None)]
        )
    table(
        console,
        ["Baseline (against the books)", *(f">{line}" for line in ACTUAL_LINES), ">capacity used"],
        rows,
        MOST_PLACES,
    )
    console.print("\n" + "\n".join(baseline_words.findings(found)))


def places(console: Console, found: pd.DataFrame) -> None:
    if len(found):
        rows = ([row["place"], row["kind"], f"{row['taken_for']}, {row['country']}"] for row in records(found))
        table(console, ["Found by name", "Kind", "Taken for"], rows, most=MOST_PLACES)


def _service(console: Console, service: pd.DataFrame, today: str) -> None:
    said = [
        f"{figure(row['mean_distance'])} km {today if row['network'] == 'today' else 'in the plan'}"
        for row in records(service)
    ]
    if said:
        console.print(f"Mean distance to the customer: {', '.join(said)}")


def figures_by_year(console: Console, figures: pd.DataFrame) -> None:
    """The first years and the last, as many as fit across."""
    if not len(figures):
        console.print("Every figure is the same in all the planned years.")
        return
    years = [column for column in figures if isinstance(column, int)]
    years = years if len(years) <= MOST_YEARS else [*years[: MOST_YEARS - 1], years[-1]]

    some = figures.groupby("parameter", sort=False).head(MOST_FIGURES)

    def shown(value: float | str | None, unit: str) -> str:
        return value if isinstance(value, str) else percent(value) if unit == "rate" else brief(value)

    rows = ([row["parameter"], row["of"], *(shown(row[year], row["unit"]) for year in years)] for row in records(some))
    table(console, ["Changes by year", "Of", *(f">{year}" for year in years)], rows, most=len(some))
    if more := len(figures) - len(some):
        console.print(f"and {more:,} more, with --json or in a result's Figures by year sheet")


def _plants(console: Console, result: Result, evaluation: Evaluation) -> None:
    measure, currency = measure_for(result), result.currency
    plants = measure.restated(result.plants)
    columns = {
        "investment": f"Investment ({currency} a {evaluation.network.nouns.period})",
        "profit": f"{measure.name} ({currency})",
        "lambda": "Overhead price",
    }
    if evaluation.network.shared:
        columns = {
            "quantity": evaluation.network.nouns.of("Units"),
            "capacity_added": "Capacity added",
            "profit": columns["profit"],
        }
    columns["mu"] = "Capacity price"
    if result.open_plants:
        rows = (
            [row["plant"], row["country"], *(figure(row[key]) for key in columns)]
            for row in records(plants[plants["open"]])
        )
        table(console, ["Plant", "Country", *(f">{header}" for header in columns.values())], rows)
    if closed := plants["plant"][~plants["open"]].tolist():
        console.print(f"Closed: {listing(closed)}" if result.open_plants else "No plant is open.")


def batch(console: Console, runs: pd.DataFrame) -> None:
    held, (measure, told), has_capital = "regret" in runs, as_told(runs), bool(runs["one_off"].notna().any())
    headers = [
        "Workbook",
        "Scenario",
        "Status",
        f">{measure.name}",
        ">Against Base",
        ">Units",
        ">Duty",
        *[">Tonnes"] * ("emissions" in runs),
        *[">Spent once", ">Net present value"] * has_capital,
        ">Regret" if held else "Plants",
    ]
    rows = []
    for run in records(told):
        last = run["open_plants"] if run["scenario"] == BASE else run["plants_change"]
        if held:
            last = run["regret_note"].partition(":")[0] if run["regret_note"] else figure(run["regret"])
        figures = (
            figure(run["profit"]),
            figure(run["profit_change"], signed=True),
            brief(run["quantity"]),
            brief(run["duty_paid"]),
            *[brief(run.get("emissions"))] * ("emissions" in runs),
            *[brief(run["one_off"]), brief(run["npv"])] * has_capital,
        )
        rows.append([Path(run["workbook"]).name, run["scenario"], run["status"], *figures, last or ""])
    first = int(runs["workbook"].nunique() == 1)
    table(console, headers[first:], (row[first:] for row in rows), most=60)


def sweep(console: Console, runs: pd.DataFrame, changes: pd.DataFrame, is_rate: bool) -> None:
    (measure, told), prices = as_told(runs), {"psi": ">Budget price"}
    if "tonne_cost" in runs:
        prices = {"emissions": ">Tonnes", "tonne_cost": ">One tonne less", "carbon_price": ">Carbon price"}
    rows = (
        [
            swept(run["value"], is_rate, 10),
            run["status"],
            figure(run["profit"]),
            *(figure(run[key]) for key in prices),
            run["open_plants"] or "",
        ]
        for run in records(told)
    )
    table(console, [">Value", "Status", f">{measure.name}", *prices.values(), "Open plants"], rows, most=30)
    for change in records(changes):
        console.print(
            f"Between {swept(change['from'], is_rate)} and {swept(change['to'], is_rate)} the best plan "
            f"{change['change']}."
        )


def breakeven(console: Console, ranges: pd.DataFrame, currency: str) -> None:
    rows = ([figure(row["from"]), figure(row["to"]), ", ".join(row["plants"]) or "none"] for row in records(ranges))
    table(console, [f">Fixed cost from ({currency})", ">to", "Best plants"], rows, most=60)


def hedge(console: Console, hedging: Hedging, decision: str, measure: Measure) -> None:
    console.print(Text(decision, "bold"))
    console.print("\n".join(findings(hedging, measure)))
    plans = measure.restated(in_present_value(hedging, distinct_plans(hedging)))
    what = "present value" + " of costs" * (measure.sign < 0) if hedging.annuity else measure.name.lower()
    columns = {"expected_profit": f"Expected {what}", "worst_regret": "Worst regret"}
    if hedging.annuity:
        spent = [f", for {brief(amount)}" if amount > 0 else "" for amount in plans["one_off"]]
        plans = plans.assign(commits_to=plans["commits_to"] + spent)
    elif plans["one_off"].notna().any():
        columns["one_off"] = "Spent once"
    else:
        columns["investment"] = Nouns(period=hedging.period).of("Invested a period")
    last, header = ("commits_to", "Commits to") if hedging.annuity else ("open_plants", "Plants")
    if hedging.scenarios["probability"].isna().all():
        del columns["expected_profit"]
    rows = (
        [row["label"], *("no plan" if row[key] is None else figure(row[key]) for key in columns), row[last]]
        for row in records(plans)
    )
    table(console, ["Plan", *(f">{header}" for header in columns.values()), header], rows)
    if lines := tipping_lines(hedging):
        console.print("\n" + "\n".join(lines))
