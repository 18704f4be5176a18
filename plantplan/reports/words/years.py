"""A plan over years in a board's words: what to do and when, and then what it is worth."""

import pandas as pd

from plantplan.model.timeline import Timeline
from plantplan.reports.tables.cash import BUILD, CLOSE
from plantplan.reports.words.decision import AsIs
from plantplan.reports.words.phrases import brief, named_together, percent

MOST_SENTENCES = 6
"""Further steps are counted. The table of actions has them all."""


def steps_in_words(actions: pd.DataFrame) -> list[str]:
    """Such as "Start Monterrey in 2027, for 143M; it produces from 2029."."""
    steps: list[tuple[int, int, str]] = []
    for plant, own in actions[actions["action"] != CLOSE].groupby("plant", sort=False):
        name, started = named_together([plant]), own["year"][own["action"] == BUILD]
        at_once, later = own[own["year"].isin(started)], own[~own["year"].isin(started)]
        if len(at_once):
            year, ready = at_once.iloc[0][["year", "ready"]]
            when = "at once" if ready == year else f"from {ready}"
            steps.append((year, 0, f"Start {name} in {year}{_cost(at_once)}; it produces {when}."))
        if len(later):
            years = (
                named_together(list(map(str, later["year"])))
                if len(later) <= 3
                else f"{len(later)} steps from {later['year'].iloc[0]}"
            )
            steps.append((later["year"].iloc[0], 1, f"Add capacity at {name} in {years}{_cost(later)}."))
    for year, closing in actions[actions["action"] == CLOSE].groupby("year"):
        steps.append((year, 2, f"Close {named_together(closing['plant'].tolist())} in {year}{_cost(closing)}."))
    return [words for _, _, words in sorted(steps)]


def _cost(actions: pd.DataFrame) -> str:
    spent, granted = actions["one_off"].sum(), actions["grant"].sum()
    if spent < 0:
        return f", which brings in {brief(-spent)}"
    return f", for {brief(spent)}" * bool(spent > 0) + f" after a grant of {brief(granted)}" * bool(granted > 0)


def decision_over_years(timeline: Timeline, actions: pd.DataFrame) -> str:
    if steps := steps_in_words(actions):
        more = len(steps) - MOST_SENTENCES
        return " ".join(steps[:MOST_SENTENCES]) + f" And {more} more step{'s' * (more > 1)}." * (more > 0)
    existing = timeline.plant_names(timeline.plants.existing)
    kept = f"keep {named_together(existing) if len(existing) <= MOST_SENTENCES else 'the plants'} as today"
    return f"Build nothing, and {kept}." if existing else "Build nothing."


def last_year_of(timeline: Timeline) -> int:
    """The last year of the horizon."""
    return timeline.first_year + timeline.horizon - 1


def span_of(timeline: Timeline) -> str:
    """The years that count, to follow "from"."""
    return f"{timeline.first_year} {f'to {last_year_of(timeline)}' if timeline.terminal_growth is None else 'on'}"


def returns_over_years(timeline: Timeline, present_value: float, as_is: AsIs | None) -> str:
    currency, span = timeline.currencies[0], span_of(timeline)
    if as_is is None or as_is.npv is None:
        worth = (
            f"its costs have a present value of {brief(-present_value)}"
            if timeline.least_cost
            else f"its present value is {brief(present_value)}"
        )
        alone = "" if as_is is None else f" There is nothing to compare it with. {as_is.reason}"
        return f"From {span}, {worth} {currency}.{alone}"
    if not (as_is.npv or as_is.one_off):
        return f"No change to the plants pays, from {span}."
    parts = [f"its net present value is {brief(as_is.npv)} {currency}"]
    if as_is.npv_after_horizon is not None:
        parts[0] += f", of which {brief(as_is.npv_after_horizon)} comes after {last_year_of(timeline)}"
    parts += [f"its rate of return is {percent(as_is.irr)}"] * (as_is.irr is not None)
    payback = f"it pays back in {as_is.payback_year}" if as_is.payback else "it does not pay back within the horizon"
    parts += [payback] * ((as_is.one_off or 0) > 0)
    return f"Against doing nothing, {', '.join(parts[:-1])}{', and ' * (len(parts) > 1)}{parts[-1]}."
