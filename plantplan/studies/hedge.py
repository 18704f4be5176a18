"""One set of plants for all the futures of the Outlook, and how it compares with planning for one of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plantplan.data.names import listing
from plantplan.data.problems import alarms_first
from plantplan.data.resolve.scenarios.named import BASE
from plantplan.data.resolve.scenarios.outlook import Outlook, outlook
from plantplan.data.source import Book
from plantplan.data.write.disk import Disk
from plantplan.model.arrays import Floats
from plantplan.model.evaluation.years import evaluate, periods_in
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.commitment import Commitment
from plantplan.model.variants.today import repriced
from plantplan.reports.pages.hedge import hedge_page
from plantplan.reports.sheets.saving import stem_for
from plantplan.reports.sheets.studies import hedge_sheets
from plantplan.reports.tables.cash import action_table
from plantplan.reports.tables.emissions import Carbon
from plantplan.reports.tables.layout import Layout
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.unserved import Beside, customers_given_up, shortfall_of_doing_nothing
from plantplan.reports.words.commitments import by_plant, change_between, committed, common_actions, plan_of_action
from plantplan.reports.words.emissions import emission_words
from plantplan.reports.words.hedging import ALL_NOW, AS_IS, HEDGED, KNOWING, Hedging, headline
from plantplan.reports.words.horizon import notes_on_prices
from plantplan.reports.words.phrases import COST, PROFIT, Measure, finite
from plantplan.solvers.aim import Aim
from plantplan.solvers.hedge.hedger import Tried
from plantplan.solvers.hedge.tipping import Range, same_plants
from plantplan.solvers.options import CRITERIA, UsageError
from plantplan.solvers.watch import Watch
from plantplan.studies import study
from plantplan.studies.futures import LIKELIEST, Course, Futures, compared, expected_duals, odds
from plantplan.studies.pools import open_pool

SECONDS_TO_WRITE = 1.5
"""What --finish-in keeps back for the tables, the workbook and the page."""


@dataclass(eq=False, kw_only=True)
class Hedge(Hedging, study.Study):
    """`decision` says it all in a sentence."""

    decision: str = ""
    measure: Measure = PROFIT

    def to_dict(self) -> dict[str, Any]:
        return self.as_document() | {"decision": self.decision, "warnings": self.warnings, "files": self.files}


class Verdict(NamedTuple):
    """The hedged plan's `value` in the terms of its `aim`, and what no plan can beat."""

    aim: Aim
    value: float
    bound: float
    gap: float
    rounding: float
    """Two profits that differ by no more than this may be the same."""

    def beyond_rounding(self, amount: float) -> float:
        return 0.0 if abs(amount) <= self.rounding else amount

    def lead_over(self, other: Course | None) -> float | None:
        """The hedged plan's lead over another; None if that fails in some future."""
        return None if other is None else finite(self.beyond_rounding(self.value - self.aim.of(other.profits)))

    def regrets(self, plan: Course) -> Floats:
        return np.array(list(map(self.beyond_rounding, self.aim.afresh - plan.profits)))


def _judge(futures: Futures, aim: Aim, plans: dict[str, Course], bound: float, scale: float) -> Verdict:
    value, rounding = aim.of(plans[HEDGED].profits), 2 * futures.options.gap * scale
    if any(aim.of(held.profits) > bound + rounding for name, held in plans.items() if name not in (AS_IS, KNOWING)):
        bound = np.inf  # a plan beats it, so it is not to be trusted
    excess = max(bound - value, 0.0)
    if aim.weights is None:  # a regret is only as sure as the optimum that it is measured from
        excess += max(solution.bound - solution.profit for solution in futures.afresh)
    # Where no scenario builds anything there is no profit for a gap to be a share of, so each must be proved.
    unproved = futures.unproved and not any(plan.open.any() for plan in futures.own)
    return Verdict(aim, value, max(bound, value), np.inf if unproved else excess / scale, rounding)


def _plant_table(futures: Futures, hedged: Course, mu: Floats) -> pd.DataFrame:
    base = futures.networks[0]
    wanted_by = np.sum([Layout.of(base, plan).stays_open for plan in futures.own], axis=0)
    names = {"plant": base.plants.name, "existing": base.plants.existing}
    return pd.DataFrame(names | by_plant(base, hedged.commitment) | {"mu": mu, "wanted_by": wanted_by})


def _scenario_table(futures: Futures, hedged: Course, verdict: Verdict, probabilities: Floats) -> pd.DataFrame:
    actions = [
        records(action_table(case, solution.plan.schedule)) if isinstance(case, Timeline) else []
        for case, solution in zip(futures.networks, hedged.solutions, strict=True)
    ]
    return pd.DataFrame(
        {
            "scenario": futures.names,
            "probability": probabilities,
            "profit": hedged.profits,
            "profit_afresh": verdict.aim.afresh,
            "regret": verdict.regrets(hedged),
            "present_value": hedged.profits / (_annuity(futures.networks[0]) or np.nan),
            "actions": actions,
        }
    )


def _annuity(case: Case) -> float | None:
    return case.annuity if isinstance(case, Timeline) else None


def _odds_tables(futures: Futures, found: dict[int, list[Range]], chosen: Tried, hedged: Course) -> dict[str, Any]:
    """Every range, and among them the first on each side of the hedged plan's."""
    base, ranges, tips = futures.networks[0], [], []
    for at, own in found.items():
        name, given = futures.names[at], futures.weights[at]
        plans = [hedged.commitment if same_plants(one.plan, chosen) else Commitment(*one.plan[:2]) for one in own]
        changes = [change_between(base, hedged.commitment, plan) for plan in plans]
        ranges += [
            (name, given, one.start, one.end, committed(base, plan), change, plan is hedged.commitment)
            for one, plan, change in zip(own, plans, changes, strict=True)
        ]
        here = next(place for place, one in enumerate(own) if plans[place] is hedged.commitment and one.end >= given)
        tips += [
            (name, given, "less", own[place].end, changes[place], own[place].start)
            for place in [here - 1]
            if place >= 0
        ]
        tips += [
            (name, given, "more", own[place].start, changes[place], own[place].end)
            for place in [here + 1]
            if place < len(own)
        ]
    return {
        "ranges": pd.DataFrame(
            ranges, columns=["scenario", "probability", "from", "to", "plan", "change", "is_hedged"]
        ),
        "tipping_points": pd.DataFrame(
            tips, columns=["scenario", "probability", "when", "tipping_probability", "change", "as_far_as"]
        ),
    }


def _plans_against_futures(futures: Futures, plans: dict[str, Course], verdict: Verdict) -> pd.DataFrame:
    rows = [
        (name, *row)
        for name, held in plans.items()
        for row in zip(futures.names, held.profits, verdict.regrets(held), strict=True)
    ]
    return pd.DataFrame(rows, columns=["plan", "scenario", "profit", "regret"])


def _comparison(base: Case, plans: dict[str, Course], verdict: Verdict, probabilities: Floats) -> pd.DataFrame:
    rows = []
    for name, held in plans.items():
        plants, expected = by_plant(base, held.commitment), probabilities @ held.profits
        rows.append(
            {
                "plan": name,
                "open_plants": "; ".join(base.plant_names(plants["open"])),
                "investment": plants["investment"].sum(),
                "one_off": plants["one_off"].sum(),
                "expected_profit": expected,
                "worst_regret": verdict.regrets(held).max(),
            }
        )
        if isinstance(base, Timeline):
            now = {KNOWING: "Each future's own plan", AS_IS: "Nothing, ever"}.get(
                name, committed(base, held.commitment)
            )
            rows[-1] |= {"present_value": expected / base.annuity, "commits_to": now}
        if name == KNOWING:
            rows[-1] |= {"open_plants": "Each future's own", "investment": np.nan, "one_off": np.nan}
    return pd.DataFrame(rows)


def _other_courses(
    futures: Futures, criterion: str, plans: dict[str, Course], aim: Aim
) -> tuple[dict[str, Course], float]:
    """With years: committing to everything now, and knowing today. Then what no plan of the first kind can beat."""
    base = futures.networks[0]
    if not isinstance(base, Timeline):
        return {}, np.nan
    knowing = {KNOWING: Course(Commitment.nothing(base), futures.afresh)}
    if not _can_wait(base):
        return knowing, aim.of(plans[HEDGED].profits)
    if not futures.has_time():
        return knowing, np.nan
    with futures.watch.stage("The best plan if nothing could wait"):
        all_now, bound = futures.committing_to_all(criterion)
    return ({} if all_now is None else {ALL_NOW: all_now}) | knowing, bound


def _can_wait(base: Case) -> bool:
    return isinstance(base, Timeline) and base.common_years < len(base.years)


def _better_plan(plans: dict[str, Course], aim: Aim, rounding: float) -> Course | None:
    """The best of those compared, if it beats the hedged plan, as it can where that search was stopped early."""
    best = max(
        (held for name, held in plans.items() if name not in (AS_IS, KNOWING)), key=lambda one: aim.of(one.profits)
    )
    return best if aim.of(best.profits) > aim.of(plans[HEDGED].profits) + rounding else None


def _given_up(futures: Futures, plans: dict[str, Course]) -> Iterator[str]:
    """For each of the likeliest futures: the customers given up, how short doing nothing falls, and emissions."""
    for at in futures.likeliest if AS_IS in plans else ():
        case, today = futures.networks[at], plans[AS_IS].solutions[at].plan
        whole, nothing = evaluate(case, plans[HEDGED].solutions[at].plan), today and evaluate(repriced(case), today)
        ours = periods_in(whole)
        theirs = periods_in(nothing) if nothing else [None] * len(ours)
        if carbon := Carbon.of(whole, nothing):
            tonnes = emission_words(carbon, case.currencies[0], case.nouns.period)
            yield f"Note: if {futures.names[at]} comes. {' '.join(tonnes)}"
        periods = list(map(Beside, case.years if isinstance(case, Timeline) else [None], ours, theirs))
        for said in (*customers_given_up(periods), *shortfall_of_doing_nothing(periods)):
            yield f"If {futures.names[at]} comes: {said}"


def _warnings(book: Book, given: Outlook, futures: Futures, proved: bool, tipped: bool) -> list[str]:
    many, unproved = len(given.names) > LIKELIEST, listing(futures.unproved)
    caveats = {
        "This plan is not proved the best. Allow it more time.": not proved,
        f"The own best plan of {unproved} is not proved, so regrets may be greater than shown.": bool(unproved),
        "Some other plans are left out of the comparison, to finish in time.": futures.left_some_out,
        "Time ran out before every tipping point was found.": tipped and futures.watch.stopped,
        f"Note: own plans and tipping points are given for the {LIKELIEST} likeliest scenarios.": many,
        "Note: ψ and μ take the scenarios as equally likely, since Outlook gives no probabilities.": (
            given.probabilities is None
        ),
    }
    return [
        *(study.extreme_figures(book, given.names) if unproved or not proved else ()),
        *book.warnings,
        *given.warnings,
        *notes_on_prices(futures.networks[0]),
        *(caveat for caveat, holds in caveats.items() if holds),
        *dict.fromkeys(warning for network in futures.networks for warning in network.warnings),
    ]


def _hedge(book: Book, criterion: str, given: Outlook, futures: Futures, gap: float, what_if: bool) -> Hedge:
    as_typed = book.scenarios.network(BASE)
    with futures.watch.stage("One plan for all the futures"):
        hedger, chosen, hedged, bound = futures.choose(criterion, as_typed)
    futures.learn_from(hedged)
    futures.watch.report("Trying each scenario's own plan in the others")
    plans, for_base = compared(futures, hedged, as_typed)
    base, expected = futures.networks[0], criterion == "expected"
    afresh = np.array([own.profit for own in futures.afresh])
    aim = Aim(afresh, futures.weights if expected else None)
    others, best_without_waiting = _other_courses(futures, criterion, plans, aim)
    plans |= others
    if (better := _better_plan(plans, aim, 2 * futures.options.gap * hedger.scale)) is not None:
        plans[HEDGED] = hedged = futures.adopted(better)
        chosen = Tried(*hedged.commitment, hedged.profits)
        best_without_waiting = best_without_waiting if _can_wait(base) else aim.of(hedged.profits)
    verdict = _judge(futures, aim, plans, bound, hedger.scale)
    without_waiting = plans.get(ALL_NOW, hedged)
    adapting_is_known = abs(best_without_waiting - aim.of(without_waiting.profits)) <= gap * hedger.scale
    proved, sign = verdict.gap <= gap, 1 if expected else -1
    tipped = what_if and expected and len(afresh) > 1 and proved
    probabilities = np.full(len(afresh), np.nan) if given.probabilities is None else given.probabilities
    psi, mu = expected_duals(futures, hedged)
    plants, over_today = _plant_table(futures, hedged, mu), verdict.lead_over(plans.get(AS_IS))
    result = Hedge(
        criterion=criterion,
        status="optimal" if proved else "feasible",
        value=sign * verdict.value + 0.0,
        bound=finite(sign * verdict.bound + 0.0),
        gap=finite(verdict.gap),
        currency=base.currencies[0],
        psi=finite(psi),
        gain_over_base=verdict.lead_over(for_base),
        gain_over_today=over_today,
        npv=finite(over_today / base.annuity) if expected and over_today is not None else None,
        worth_of_knowing=verdict.beyond_rounding(verdict.aim.of(afresh) - verdict.value),
        wanted_by_all=plants["plant"][plants["wanted_by"] == len(afresh)].tolist(),
        plants=plants,
        scenarios=_scenario_table(futures, hedged, verdict, probabilities),
        plans=_plans_against_futures(futures, plans, verdict),
        comparison=_comparison(base, plans, verdict, probabilities),
        **_odds_tables(futures, odds(futures, hedger, chosen) if tipped else {}, chosen, hedged),
        actions=common_actions(base, hedged.commitment),
        known_in=base.known_in if isinstance(base, Timeline) else None,
        worth_of_adapting=verdict.lead_over(without_waiting) if adapting_is_known else None,
        annuity=_annuity(base),
        period=base.nouns.period,
        measure=COST if base.least_cost else PROFIT,
    )
    if isinstance(base, Timeline):
        result.decision = plan_of_action(base, hedged.commitment, result.scenarios)
    else:
        result.decision = headline(result, committed(base, hedged.commitment), result.measure)
    result.warnings = alarms_first([*_given_up(futures, plans), *_warnings(book, given, futures, proved, tipped)])
    return result


def run_hedge(
    book: Book, criterion: str, setup: study.Setup, what_if: bool, report: Callable[[str], None] | None, ends_at: float
) -> Hedge:
    """Raises NoPlan if no choice of plants suits every scenario."""
    if criterion not in CRITERIA:
        raise UsageError(f'There is no criterion "{criterion}". Choose one of: {", ".join(CRITERIA)}.')
    given, watch = outlook(book.scenarios, criterion == "expected"), Watch(report=report)
    with open_pool(setup.jobs, setup.scheduler, len(given.names)) as pool, study.blaming_extremes(book, given.names):
        watch.report("Planning for each scenario alone")
        futures = Futures(given, setup.options, pool, watch, ends_at - SECONDS_TO_WRITE)
        with watch.catching_interrupts():
            result = _hedge(book, criterion, given, futures, setup.options.gap, what_if)
    if setup.out is not None:
        page = hedge_page(
            book.workbook.name, result, result.decision, result.measure, result.warnings, given.networks[0]
        )
        stem = setup.out / f"{stem_for(book.workbook.name, BASE)}-hedge{'-regret' * (criterion == 'regret')}"
        sheets = hedge_sheets(result, result.decision, result.measure)
        study.save(result, Disk([book.workbook.path]), stem, sheets, page, f"{book.workbook.path.resolve()}|hedge")
    return result
