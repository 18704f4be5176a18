"""Why not that plant? The best plan with one plant's fate turned round, beside the best plan of all."""

from dataclasses import dataclass

import pandas as pd

from plantplan.data.names import fold, suggestion
from plantplan.data.source import Book
from plantplan.data.write.disk import Disk, safe_name
from plantplan.model.variants.proposal import Action, turned_round
from plantplan.reports.pages.page import outline_page
from plantplan.reports.pages.questions import why_findings
from plantplan.reports.result import workings_of
from plantplan.reports.sheets.questions import why_sheets
from plantplan.reports.sheets.saving import stem_for
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.proposals import proposal_row, proposal_table
from plantplan.reports.words.briefing import each_period
from plantplan.solvers.options import NoPlan, UsageError
from plantplan.solvers.proposals import solve_proposal
from plantplan.solvers.watch import Watch
from plantplan.solvers.what_if import Job, run_job
from plantplan.studies import study
from plantplan.studies.single import Report, result_of


@dataclass(eq=False, kw_only=True)
class Why(study.Told):
    """It has the keys of a proposal. `breaks_even_at` is the sum, paid at the start and free of tax, that would make up
    the `loss`; with no horizon, both are for each period. It is None where the plant would make nothing.
    """

    plant: str
    currency: str
    best_decision: str
    proposal: str
    status: str
    reason: str | None
    decision: str | None
    profit: float | None
    npv: float | None
    one_off: float | None
    loss: float | None
    breaks_even_at: float | None
    makes_nothing: bool
    bridge: pd.DataFrame


def run_why(book: Book, plant: str, scenario: str, setup: study.Setup, report: Report | None) -> Why:
    """Raises NoPlan if the workbook has none."""
    case, name, options = book.scenarios.network(scenario), book.scenarios.spelt(scenario), setup.solving()
    spelt = next((one for one in case.plants.name if fold(one) == fold(plant)), None)
    if spelt is None:
        raise UsageError(f'There is no plant "{plant}". {suggestion(plant, case.plants.name)}')
    watch = Watch(options.time_limit, report)
    with watch.catching_interrupts(), study.blaming_extremes(book, [scenario]):
        best = run_job(Job(case, options, what_if=False, with_today=True), watch)
        result = result_of(best, case, name, book, None)
        if (plan := workings_of(result).whole) is None:
            raise NoPlan(best.status, best.reason)
        proposal = turned_round(plan, spelt)
        watch.restart(options.time_limit)
        with watch.stage(proposal.name):
            other = solve_proposal(case, proposal, options.gap, None, watch)
    (row,) = records(proposal_table([proposal_row(proposal, other, plan, best.today)]))
    is_idle = bool(row["makes_nothing"])
    if is_idle:
        row["reason"] = row["reason"] or f"{spelt} would make nothing, so no sum would make it worth having."
    why = Why(
        plant=spelt,
        currency=case.currencies[0],
        best_decision=result.decision or "",
        **{key: row[key] for key in ("proposal", "status", "reason", "decision", "profit", "npv", "one_off", "loss")},
        breaks_even_at=None if is_idle else row["loss"],
        makes_nothing=is_idle,
        bridge=pd.DataFrame(row["bridge"], columns=["item", "amount"]),
        warnings=result.warnings,
    )
    wins_a_plant = proposal.steps[0].action in (Action.BUILD, Action.KEEP)
    found = why_findings(row, why.best_decision, why.currency, each_period(result), wins_a_plant)
    study.tell(why, found)
    if setup.out is not None:
        page = outline_page(f"{book.workbook.name}: {proposal.name}?", found, why.warnings)
        stem = setup.out / f"{stem_for(book.workbook.name, name)}-why-{safe_name(spelt)}"
        sheets = why_sheets(found, why.to_dict(), why.bridge, why.currency)
        study.save(why, Disk([book.workbook.path]), stem, sheets, page, f"{book.workbook.path.resolve()}|{name}|why")
    return why
