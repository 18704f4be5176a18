"""What a hedge commits to, and what it leaves until the future is known, as tables and in words."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from plantplan.model.ledger.books import Spent
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.commitment import Commitment
from plantplan.reports.tables.cash import ADD, BUILD, CLOSE, action_table
from plantplan.reports.tables.layout import Layout
from plantplan.reports.tables.plan import records
from plantplan.reports.words.decision import moves_in_words
from plantplan.reports.words.phrases import named_together

VERBS = {BUILD: "start", ADD: "add capacity at", CLOSE: "close"}
MOST_NAMED = 4


def by_plant(case: Case, commitment: Commitment) -> dict[str, np.ndarray]:
    """With years, `open` is after all that is committed to has been done."""
    if not isinstance(case, Timeline):
        added = commitment.investment * case.plants.capacity_per_investment
        return {
            "open": commitment.open,
            "investment": commitment.investment,
            "capacity_added": added,
            "one_off": case.one_off(*commitment),
        }
    schedule = commitment.schedule(case)
    spent = Spent.on(case, schedule)
    return {
        "open": (case.plants.existing | schedule.builds.any(axis=0)) & ~schedule.closes.any(axis=0),
        "investment": case.annuity * spent.adding.sum(axis=0),
        "capacity_added": schedule.additions.sum(axis=0),
        "one_off": spent.as_paid(case).total.sum(axis=0),
    }


def common_actions(case: Case, commitment: Commitment) -> pd.DataFrame:
    return action_table(case, commitment.schedule(case)) if isinstance(case, Timeline) else pd.DataFrame()


def steps(actions: Iterable[dict[str, Any]], year: int | None = None) -> str:
    """Such as "start Monterrey, and close Leipzig in 2031". What is done in `year` is not dated."""
    rows = list(actions)
    started = {(row["year"], row["plant"]) for row in rows if row["action"] == BUILD}
    years: dict[tuple[str, str], list[int]] = {}
    for row in rows:
        if row["action"] != ADD or (row["year"], row["plant"]) not in started:
            years.setdefault((row["action"], row["plant"]), []).append(row["year"])
    together: dict[tuple[str, int, bool], list[str]] = {}
    for (action, plant), (first, *later) in years.items():
        together.setdefault((action, first, bool(later)), []).append(plant)
    said = [
        f"{VERBS[action]} {named_together(plants)}" + f" {'from' if goes_on else 'in'} {first}" * (first != year)
        for (action, first, goes_on), plants in together.items()
    ]
    return ", and ".join(filter(None, [", ".join(said[:-1]), *said[-1:]])) or "nothing"


def committed(case: Case, commitment: Commitment) -> str:
    if not isinstance(case, Timeline):
        return moves_in_words(case, *commitment)
    return f"Now: {steps(records(common_actions(case, commitment)), case.first_year)}"


def change_between(case: Case, before: Commitment, after: Commitment) -> str:
    """To follow "the best plan". With years it tells the first steps, since when a plant opens hides when it is
    started.
    """
    if not isinstance(case, Timeline):
        return Layout.of(case, before).moves_to(Layout.of(case, after))
    actions = records(common_actions(case, after))
    return f"is to {steps(actions)}" if actions else "commits to nothing"


def plan_of_action(timeline: Timeline, commitment: Commitment, scenarios: pd.DataFrame) -> str:
    """Such as "Now: nothing. In 2029: if Wall, start Monterrey; otherwise nothing."."""
    now, known = committed(timeline, commitment), timeline.known_in
    if known is None or known > timeline.years[-1]:
        return f"{now}."
    known, futures = max(known, timeline.first_year), dict[str, list[str]]()
    for name, actions in zip(scenarios["scenario"], scenarios["actions"], strict=True):
        futures.setdefault(steps((row for row in actions if row["year"] >= known), known), []).append(name)
    if len(futures) == 1:
        return f"{now}. In {known}, whatever comes: {next(iter(futures))}."
    usual = "nothing" if "nothing" in futures else max(futures, key=lambda what: len(futures[what]))
    cases = [f"if {_either(names)}, {what}" for what, names in futures.items() if what != usual]
    if len(cases) > MOST_NAMED:
        cases[MOST_NAMED:] = [f"{len(cases) - MOST_NAMED} more plans, for other futures"]
    return f"{now}. In {known}: {'; '.join(cases)}; otherwise {usual}."


def _either(names: list[str]) -> str:
    return " or ".join(names if len(names) <= MOST_NAMED else [*names[:2], f"{len(names) - 2} others"])
