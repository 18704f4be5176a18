"""The commands that solve."""

import webbrowser
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import plantplan
from plantplan.cli import flags
from plantplan.cli.session import NO_PLAN, Session, session
from plantplan.cli.watching import keep_solving
from plantplan.solvers.options import DEFAULT_GAP, UsageError


def conclude(shell: Session, outcome: Any, show: bool, failures: list[str]) -> None:
    from plantplan.reports.terminal import summaries as terminal

    terminal.files(shell.out, outcome.files)
    shell.warn(outcome.warnings)
    if shell.as_json:
        shell.document(outcome.to_dict())
    pages = [Path(file) for file in outcome.files if file.endswith(".html")]
    if show and pages and not webbrowser.open(pages[-1].resolve().as_uri()):
        shell.warn([f"No browser could be started. Open {pages[-1]} yourself."])
    if failures:
        shell.fail(NO_PLAN, "\n".join(failures[:20]))


def solve(
    file: flags.File,
    scenario: flags.Scenario = "Base",
    in_place: Annotated[bool, Option("--in-place", help="Write the result sheets into FILE itself.")] = False,
    investments_from: flags.InvestmentsFrom = None,
    what_if: flags.WhatIf = None,
    out: flags.Out = flags.RESULTS,
    solver: flags.Solver = "auto",
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = DEFAULT_GAP,
    embedded: flags.Embedded = False,
    solver_option: flags.SolverOption = None,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
    show: flags.Open = False,
    proposal: flags.Proposal = None,
    slides: flags.Slides = False,
    slides_template: flags.SlidesTemplate = None,
    finish_in: flags.FinishIn = None,
    watch: Annotated[bool, Option("--watch", help="Solve again each time FILE is saved, until Ctrl-C.")] = False,
) -> None:
    """Solve a workbook; write the results and a report."""

    def once() -> list[str]:
        nonlocal show
        with session(as_json, verbose) as shell:
            from plantplan.reports.terminal import summaries as terminal

            how = flags.solving(gap, time_limit, embedded, solver_option, verbose)
            how |= {
                "what_if": what_if,
                "in_place": in_place,
                "finish_in": finish_in,
                "proposal": proposal,
                "slides": slides,
                "slides_template": slides_template,
                "investments_from": investments_from,
            }
            with shell.progress("Reading") as activity:
                result = plantplan.solve(file, scenario, solver, out=out, progress=activity.say, **how)
            terminal.first_of_all(shell.out, result.warnings)
            if result.profit is not None:
                terminal.plan(shell.out, result)
            conclude(shell, result, show, [f"No plan ({result.status}). {result.reason}"] * (result.profit is None))
            show = False  # one tab is enough: reload it
            return result.files

    if watch:
        keep_solving(file, once)
    else:
        once()


def batch(
    paths: Annotated[list[Path], Argument(metavar="PATH", help="Workbooks, or folders of them.", readable=False)],
    scenario: Annotated[
        list[str] | None, Option(metavar="NAME", help="Run only Base and this one. Repeatable.")
    ] = None,
    investments_from: flags.InvestmentsFrom = None,
    proposal: flags.Proposal = None,
    what_if: flags.WhatIf = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    out: flags.Out = flags.RESULTS,
    solver: flags.Solver = "auto",
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = DEFAULT_GAP,
    embedded: flags.Embedded = False,
    solver_option: flags.SolverOption = None,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
    show: flags.Open = False,
) -> None:
    """Solve and compare every scenario of every workbook."""
    with session(as_json, verbose) as shell:
        from plantplan.reports.terminal import summaries as terminal

        how = flags.solving(gap, time_limit, embedded, solver_option, verbose)
        how |= {"investments_from": investments_from, "what_if": what_if, "jobs": jobs, "scheduler": scheduler}
        how["proposal"] = proposal
        with shell.progress("Runs", bar=True) as activity:
            study = plantplan.batch(paths, scenario, solver, out=out, progress=activity.count, **how)
        terminal.first_of_all(shell.out, study.warnings)
        terminal.batch(shell.out, study.runs)
        failed = study.runs[study.runs["profit"].isna()]
        conclude(shell, study, show, [f"{run.workbook}, {run.scenario}: {run.reason}" for run in failed.itertuples()])


Key = Annotated[str | None, Option(metavar="NAME", help="Change only the values with this key.")]


def sweep(
    file: flags.File,
    parameter: Annotated[str, Option(metavar="P", help="What to change: tariff, demand, budget, exchange_rate, ...")],
    start: Annotated[str | None, Option("--from", metavar="A", help="The first value. A rate may carry %.")] = None,
    stop: Annotated[str | None, Option("--to", metavar="B", help="The last value.")] = None,
    steps: Annotated[int | None, Option(metavar="N", help="How many values, ends included; 11 by default.")] = None,
    operation: Annotated[str, Option(metavar="OP", help="multiply, add or set; with years, grow.")] = "multiply",
    product: Key = None,
    plant: Key = None,
    origin: Key = None,
    market: Key = None,
    currency: Key = None,
    measure: Key = None,
    limit: Key = None,
    to: Annotated[
        str | None, Option("--to-plant", metavar="NAME", help="Change only the legs to this depot or plant.")
    ] = None,
    year: Annotated[int | None, Option(metavar="YEAR", help="With years: the first in which the change holds.")] = None,
    until: Annotated[int | None, Option(metavar="YEAR", help="With years: the last in which it holds.")] = None,
    scenario: flags.Scenario = "Base",
    investments_from: flags.InvestmentsFrom = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    out: flags.Out = flags.RESULTS,
    solver: flags.Solver = "auto",
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = DEFAULT_GAP,
    embedded: flags.Embedded = False,
    solver_option: flags.SolverOption = None,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
    show: flags.Open = False,
) -> None:
    """Solve over a range of one parameter."""
    with session(as_json, verbose) as shell:
        from plantplan.reports.terminal import summaries as terminal

        if parameter in ("max_emissions", "emissions_budget") and operation == "multiply":
            start, stop = start or "1", stop or "0.5"
        if start is None or stop is None:
            raise UsageError("A sweep needs --from and --to, such as --from 0.8 --to 1.2.")
        how = flags.solving(gap, time_limit, embedded, solver_option, verbose)
        how |= {
            "solver": solver,
            "scenario": scenario,
            "measure": measure,
            "limit": limit,
            "to": to,
            "year": year,
            "until": until,
        }
        how |= {"product": product, "plant": plant, "origin": origin, "market": market, "currency": currency}
        how |= {"investments_from": investments_from, "jobs": jobs, "scheduler": scheduler, "operation": operation}
        with shell.progress("Solves", bar=True) as activity:
            study = plantplan.sweep(
                file, parameter, start, stop, 11 if steps is None else steps, out=out, progress=activity.count, **how
            )
        terminal.first_of_all(shell.out, study.warnings)
        terminal.sweep(shell.out, study.runs, study.changes, study.is_rate)
        failed = study.runs[study.runs["profit"].isna()]
        conclude(shell, study, show, [f"At {run.value:g}: {run.reason}" for run in failed.itertuples()])


def breakeven(
    file: flags.File,
    scenario: flags.Scenario = "Base",
    out: flags.Out = flags.RESULTS,
    solver: flags.Solver = "auto",
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = DEFAULT_GAP,
    embedded: flags.Embedded = False,
    solver_option: flags.SolverOption = None,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
    show: flags.Open = False,
) -> None:
    """Find the best plants at each common fixed cost."""
    with session(as_json, verbose) as shell:
        from plantplan.reports.terminal import summaries as terminal

        how = flags.solving(gap, time_limit, embedded, solver_option, verbose)
        with shell.progress("Solves") as activity:
            study = plantplan.breakeven(file, scenario, solver, out=out, progress=activity.count, **how)
        terminal.first_of_all(shell.out, study.warnings)
        terminal.breakeven(shell.out, study.ranges, study.currency)
        conclude(shell, study, show, [])


def hedge(
    file: flags.File,
    criterion: Annotated[
        str, Option(metavar="NAME", help="expected: the greatest expected profit. regret: the least worst regret.")
    ] = "expected",
    what_if: Annotated[
        bool, Option("--what-if/--no-what-if", help="Find how likely each scenario must be to change the plants.")
    ] = True,
    slides: flags.Slides = False,
    slides_template: flags.SlidesTemplate = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    out: flags.Out = flags.RESULTS,
    time_limit: flags.TimeLimit = None,
    finish_in: flags.FinishIn = None,
    gap: flags.Gap = DEFAULT_GAP,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
    show: flags.Open = False,
) -> None:
    """Choose one set of plants for all the futures in Outlook."""
    with session(as_json, verbose) as shell:
        from plantplan.reports.terminal import summaries as terminal

        how: dict[str, Any] = {
            "what_if": what_if,
            "jobs": jobs,
            "scheduler": scheduler,
            "gap": gap,
            "time_limit": time_limit,
            "finish_in": finish_in,
            "slides": slides,
            "slides_template": slides_template,
        }
        with shell.progress("Reading") as activity:
            study = plantplan.hedge(file, criterion, out=out, progress=activity.say, **how)
        terminal.first_of_all(shell.out, study.warnings)
        terminal.hedge(shell.out, study, study.decision, study.measure)
        conclude(shell, study, show, [])
