"""What the slides of a plan and of a hedge say."""

from collections.abc import Iterator, Sequence

from plantplan.data.problems import alarms
from plantplan.model.timeline import Timeline, periods_of
from plantplan.reports.outline import Finding, Grid
from plantplan.reports.pages.hedge import regret_chart
from plantplan.reports.pages.plan import alternatives_of, sources_of_value
from plantplan.reports.pages.years import cash_chart
from plantplan.reports.result import Result, workings_of
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.statements import TITLES, value_against
from plantplan.reports.words import briefing
from plantplan.reports.words.baseline import how_close
from plantplan.reports.words.hedging import Hedging, distinct_plans, findings, in_present_value, tipping_lines
from plantplan.reports.words.phrases import Measure, amount, brief, figure, gap_words, named_together, percent

NAMED = 3


def _counted(names: Sequence[str]) -> str:
    return named_together(names) if len(names) <= NAMED else f"{len(names)} plants"


def _in_short(result: Result) -> str:
    """The decision as a title."""
    workings = workings_of(result)
    assert workings.whole is not None
    case, is_open = workings.whole.network, workings.whole.plan.open
    built, closed = case.plant_names(is_open & ~case.plants.existing), case.plant_names(~is_open & case.plants.existing)
    moves = [f"{verb} {_counted(names)}" for verb, names in (("build", built), ("close", closed)) if names]
    grows = len(result.actions) or result.plants["investment"].any()
    said = ", and ".join(moves) or "keep today's plants" + ", and add capacity" * bool(grows)
    npv = workings.as_is and workings.as_is.npv
    said += f": a net present value of {brief(npv)} {result.currency}" if npv else ""
    return f"The proposal is to {said}" if result.proposal else said[:1].upper() + said[1:]


def _bears_on_the_decision(warning: str) -> bool:
    return warning.startswith("Note: ") and not briefing.is_a_note(warning)


def _decision(result: Result) -> Iterator[Finding]:
    proof = (
        briefing.proof_words(result)
        if result.status == "optimal"
        else f"Not proved: a better plan may exist, by at most {gap_words(result.gap)}."
    )
    lines = [
        *alarms(result.warnings),
        briefing.held_words(result),
        result.decision,
        *workings_of(result).cautions,
        *filter(_bears_on_the_decision, briefing.worth_checking(result)),
        proof,
    ]
    figures = Grid(["Figure", ">Value", ""], [[one.name, str(one), one.note] for one in briefing.key_figures(result)])
    yield Finding(_in_short(result), list(filter(None, lines)), figures)


def _timeline(result: Result) -> Iterator[Finding]:
    currency, as_is = result.currency or "", workings_of(result).as_is
    if len(actions := result.actions):
        rows = [
            [
                str(row["year"]),
                row["plant"],
                row["action"],
                figure(row["capacity"] or None),
                brief(row["one_off"]),
                str(row["ready"]),
            ]
            for row in records(actions)
        ]
        title = (
            f"It starts in {actions['year'].min()}, is complete in {actions['ready'].max()}, and spends "
            f"{brief(actions['one_off'].sum())} {currency}"
        )
        yield Finding(
            title, (), Grid(["Year", "Plant", "Action", ">Capacity", f">Spent once ({currency})", ">Ready"], rows)
        )
    elif workings_of(result).years is None and len(plants := result.plants[result.plants["open"]]):
        rows = [
            [
                row["plant"],
                row["country"],
                figure(row["quantity"]),
                figure(row["capacity_added"] or None),
                brief(row["one_off"]),
            ]
            for row in records(plants)
        ]
        largest = plants["plant"][plants["quantity"].idxmax()]
        yield Finding(
            f"{len(plants)} of {len(result.plants)} plants are open, and {largest} is the largest",
            (),
            Grid(["Plant", "Country", ">Units", ">Capacity added", f">Spent once ({currency})"], rows),
        )
    if as_is and len(cash := result.cash_flow) and cash["difference"].fillna(0).any():
        lowest = float(cash["difference"].cumsum().min())
        back = f"pays back in {as_is.payback_year}" if as_is.payback else "does not pay back within the horizon"
        title = (
            f"It needs up to {brief(-lowest)} {currency} of cash, and {back}"
            if lowest < 0
            else "It is ahead in cash from the start"
        )
        yield Finding(title, ["Cash against doing nothing, not discounted."], None, cash_chart(cash, currency))


def _value(result: Result) -> Iterator[Finding]:
    (said, chart), workings = sources_of_value(result), workings_of(result)
    if said and workings.whole is not None and workings.doing_nothing is not None:
        by_line = value_against(workings.whole, workings.doing_nothing)
        line = str(by_line.idxmax())
        source = "comes after the horizon" if line == "terminal_value" else f"is in {TITLES[line].lower()}"
        yield Finding(
            f"The largest gain, {brief(by_line.max())} {result.currency}, {source}", [said], None, chart["value"]
        )


def _rivals(result: Result) -> Iterator[Finding]:
    table, chart = alternatives_of(result)
    valued = [
        row for row in table["rows"][1:] if row["value"] is not None and row["decision"] != table["rows"][0]["decision"]
    ]
    if valued:
        ours = table["rows"][0]["value"]
        best = min(valued, key=lambda row: abs(row["value"] - ours))
        title = (
            f"The nearest alternative, {best['label'][:1].lower()}{best['label'][1:]}, is within "
            f"{brief(abs(best['value'] - ours))} {result.currency}"
        )
        rows = [
            [row["label"], brief(row["spent"]), "no such plan" if row["value"] is None else amount(row["value"])]
            for row in table["rows"]
        ]
        grid = Grid(["Plan", f">{table['spent']}", f">{table['value']}"], rows)
        yield Finding(title, list(filter(None, [result.close_call])), grid, chart.get("alternatives"))
    if said := briefing.on_proposals(result):
        losses = [row["loss"] for row in workings_of(result).proposals if row["loss"] is not None]
        least = (
            f"The best proposal is worth {brief(min(losses))} {result.currency} less than the plan"
            if losses and min(losses) > 0
            else None
        )
        yield Finding(
            least or ("A proposal does as well as the plan" if losses else "No proposal could be valued"), said
        )


def _assumptions(result: Result) -> Iterator[Finding]:
    workings = workings_of(result)
    assert workings.whole is not None
    case, network = workings.whole.network, periods_of(workings.whole.network)[0]
    rows = [
        ["Scenario", result.scenario],
        [
            "Size",
            f"{len(network.products):,} products, {len(network.plants.name):,} sites, {len(network.markets.name):,} "
            f"markets",
        ],
    ]
    title = "It holds for the workbook's figures, as one period that repeats"
    if case.annuity == case.annuity:
        rows += [["Discount rate", percent(case.discount_rate)], ["Horizon", f"{case.horizon:g} {case.nouns.periods}"]]
    if isinstance(case, Timeline):
        growth = case.terminal_growth
        after = "nothing counts" if growth is None else f"cash grows by {percent(growth)} a year"
        rows += [
            ["Planned years", f"{case.years[0]} to {case.years[-1]}; the last repeats"],
            ["Inflation", percent(case.inflation)],
        ]
        title = (
            f"It assumes that capital costs {percent(case.discount_rate)}, and that after "
            f"{case.first_year + case.horizon - 1} {after}"
        )
    lines = [
        result.price_basis,
        how_close(workings.baseline) if workings.baseline else None,
        *briefing.on_emissions(result),
        *briefing.on_tax(result),
    ]
    yield Finding(title, list(filter(None, lines)), Grid(["Assumption", "Value"], rows))


def _notes(warnings: Sequence[str]) -> list[Finding]:
    """What had to be done with the files, which starts with a file's name, is no concern of a board's."""
    warnings = [warning for warning in warnings if not warning.startswith('"')]
    return [
        Finding(f"{len(warnings)} {'notes are' if len(warnings) > 1 else 'note is'} worth checking", warnings)
    ] * bool(warnings)


def plan_findings(result: Result, risks: Sequence[Finding] = ()) -> list[Finding]:
    """`risks` are those of the command of that name, which take the place of the exposures."""
    exposures = briefing.risks(result)
    more = "These are the whole company's exposures. What would make the decision wrong is found by plantplan risks."
    risks = risks or [Finding(f"The largest exposure: {first}", [*exposures[1:], more]) for first in exposures[:1]]
    notes = [*briefing.worth_checking(result), *filter(briefing.is_a_note, result.warnings)]
    notes = [note for note in notes if note != f"Note: {result.price_basis}" and not _bears_on_the_decision(note)]
    return [
        *_decision(result),
        *_timeline(result),
        *_value(result),
        *_rivals(result),
        *risks,
        *_assumptions(result),
        *_notes(notes),
    ]


def hedge_findings(hedging: Hedging, decision: str, measure: Measure, warnings: Sequence[str]) -> list[Finding]:
    currency, scenarios = hedging.currency, records(hedging.scenarios)
    plans = records(measure.restated(in_present_value(hedging, distinct_plans(hedging))))
    last = "commits_to" if hedging.annuity else "open_plants"
    rows = [
        [row["label"], row[last] or "", amount(row["expected_profit"]), brief(row["worst_regret"])] for row in plans
    ]
    expected = "present value" if hedging.annuity else measure.name.lower()
    regret = plans[0]["worst_regret"]
    found = [
        Finding(
            f"One plan for {len(scenarios)} futures, with a regret of at most {brief(regret)} {currency}",
            [*alarms(warnings), decision, *findings(hedging, measure)],
        ),
        Finding(
            f"It is held against {len(plans) - 1} other plans",
            (),
            Grid(["Plan", "What it commits to", f">Expected {expected}", ">Worst regret"], rows),
        ),
        Finding("Regret is what a plan loses against knowing the future", (), None, regret_chart(hedging)),
    ]
    if len(hedging.actions):
        actions = hedging.actions.reindex(columns=["scenario", "year", "plant", "action", "one_off"])
        rows = [
            [row["scenario"] or "", str(row["year"]), row["plant"], row["action"], brief(row["one_off"])]
            for row in records(actions)
        ]
        title = (
            f"From {hedging.known_in} the plan adapts to the future"
            if hedging.known_in
            else "All its actions are decided now"
        )
        found.insert(
            1, Finding(title, (), Grid(["Future", "Year", "Plant", "Action", f">Spent once ({currency})"], rows))
        )
    if tipping := tipping_lines(hedging):
        found.append(
            Finding(
                "Other odds would call for other plants"
                if len(hedging.tipping_points)
                else "The plants hold at other odds",
                tipping,
            )
        )
    odds = Grid(["Future", ">Probability"], [[row["scenario"], percent(row["probability"])] for row in scenarios])
    others = [warning for warning in warnings if warning not in alarms(warnings)]
    return [
        *found,
        Finding(f"It assumes that one of these {len(scenarios)} futures comes", (), odds),
        *_notes(sorted(others, key=briefing.is_a_note)),
    ]
