"""One set of plants for all the futures of the Outlook, and how it compares with planning for one of them."""

from collections.abc import Callable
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
from plantplan.model.network import Network
from plantplan.model.years.timeline import periods_of
from plantplan.reports.decision import moves_in_words
from plantplan.reports.hedging import AS_IS, HEDGED, Hedging, headline
from plantplan.reports.pages.hedge import hedge_page
from plantplan.reports.sheets.saving import stem_for
from plantplan.reports.sheets.studies import hedge_sheets
from plantplan.reports.words import COST, PROFIT, Measure, finite
from plantplan.solvers.aim import Aim
from plantplan.solvers.options import CRITERIA, UsageError
from plantplan.solvers.watch import Watch
from plantplan.studies import study
from plantplan.studies.futures import LIKELIEST, Futures, Held, compared, expected_duals, tipping_points
from plantplan.studies.pools import open_pool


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

    def lead_over(self, other: Held | None) -> float | None:
        """None if that plan fails in some future."""
        return None if other is None else finite(self.beyond_rounding(self.value - self.aim.of(other.profits)))

    def regrets(self, plan: Held) -> Floats:
        return np.array(list(map(self.beyond_rounding, self.aim.afresh - plan.profits)))


def _judge(futures: Futures, aim: Aim, plans: dict[str, Held], bound: float, scale: float) -> Verdict:
    value, rounding = aim.of(plans[HEDGED].profits), 2 * futures.options.gap * scale
    if any(aim.of(held.profits) > bound + rounding for name, held in plans.items() if name != AS_IS):
        bound = np.inf  # a plan beats it, so it is not to be trusted
    excess = max(bound - value, 0.0)
    if aim.weights is None:  # a regret is only as sure as the optimum that it is measured from
        excess += max(solution.bound - solution.profit for solution in futures.afresh)
    # Where no scenario builds anything there is no profit for a gap to be a share of, so each must be proved.
    unproved = futures.unproved and not any(plan.open.any() for plan in futures.own)
    return Verdict(aim, value, max(bound, value), np.inf if unproved else excess / scale, rounding)


def _plant_table(futures: Futures, hedged: Held, mu: Floats) -> pd.DataFrame:
    base = futures.networks[0]
    return pd.DataFrame(
        {
            "plant": base.plants.name,
            "existing": base.plants.existing,
            "open": hedged.open,
            "investment": hedged.investment,
            "capacity_added": hedged.investment * base.plants.capacity_per_investment,
            "one_off": base.one_off(hedged.open, hedged.investment),
            "mu": mu,
            "wanted_by": np.sum([plan.open for plan in futures.own], axis=0),
        }
    )


def _plans_against_futures(futures: Futures, plans: dict[str, Held], verdict: Verdict) -> pd.DataFrame:
    rows = [
        (name, *row)
        for name, held in plans.items()
        for row in zip(futures.names, held.profits, verdict.regrets(held), strict=True)
    ]
    return pd.DataFrame(rows, columns=["plan", "scenario", "profit", "regret"])


def _comparison(base: Network, plans: dict[str, Held], verdict: Verdict, probabilities: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "plan": name,
            "open_plants": "; ".join(base.plant_names(held.open)),
            "investment": held.investment.sum(),
            "one_off": base.one_off(held.open, held.investment).sum(),
            "expected_profit": probabilities @ held.profits,
            "worst_regret": verdict.regrets(held).max(),
        }
        for name, held in plans.items()
    )


def _warnings(book: Book, given: Outlook, futures: Futures, proved: bool, tipped: bool) -> list[str]:
    many, unproved = len(given.names) > LIKELIEST, listing(futures.unproved)
    caveats = {
        "This plan is not proved the best. Allow it more time.": not proved,
        f"The own best plan of {unproved} is not proved, so regrets may be greater than shown.": bool(unproved),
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
        *(caveat for caveat, holds in caveats.items() if holds),
        *dict.fromkeys(warning for network in futures.networks for warning in network.warnings),
    ]


def _hedge(book: Book, criterion: str, given: Outlook, futures: Futures, gap: float, what_if: bool) -> Hedge:
    hedger, chosen, hedged, bound = futures.choose(criterion)
    futures.watch.report("Trying each scenario's own plan in the others")
    plans, for_base = compared(futures, hedged, periods_of(book.scenarios.network(BASE))[0])

    base, afresh, expected = futures.networks[0], hedger.afresh, criterion == "expected"
    verdict = _judge(futures, Aim(afresh, futures.weights if expected else None), plans, bound, hedger.scale)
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
        scenarios=pd.DataFrame(
            {
                "scenario": futures.names,
                "probability": probabilities,
                "profit": hedged.profits,
                "profit_afresh": afresh,
                "regret": verdict.regrets(hedged),
            }
        ),
        plans=_plans_against_futures(futures, plans, verdict),
        comparison=_comparison(base, plans, verdict, probabilities),
        tipping_points=pd.DataFrame(
            tipping_points(futures, hedger, chosen, hedged) if tipped else [],
            columns=["scenario", "probability", "when", "tipping_probability", "change"],
        ),
        measure=COST if base.least_cost else PROFIT,
    )
    result.decision = headline(result, moves_in_words(base, hedged.open, hedged.investment), result.measure)
    result.warnings = alarms_first(_warnings(book, given, futures, proved, tipped))
    return result


def run_hedge(
    book: Book, criterion: str, setup: study.Setup, what_if: bool, report: Callable[[str], None] | None
) -> Hedge:
    """Raises NoPlan if no choice of plants suits every scenario."""
    if criterion not in CRITERIA:
        raise UsageError(f'There is no criterion "{criterion}". Choose one of: {", ".join(CRITERIA)}.')
    given, watch = outlook(book.scenarios, criterion == "expected"), Watch(report=report)
    with open_pool(setup.jobs, setup.scheduler, len(given.names)) as pool, study.blaming_extremes(book, given.names):
        watch.report("Planning for each scenario alone")
        result = _hedge(book, criterion, given, Futures(given, setup.options, pool, watch), setup.options.gap, what_if)
    if setup.out is not None:
        page = hedge_page(book.workbook.name, result, result.decision, result.measure, result.warnings)
        stem = setup.out / f"{stem_for(book.workbook.name, BASE)}-hedge{'-regret' * (criterion == 'regret')}"
        sheets = hedge_sheets(result, result.decision, result.measure)
        study.save(result, Disk([book.workbook.path]), stem, sheets, page, f"{book.workbook.path.resolve()}|hedge")
    return result
