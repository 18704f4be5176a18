"""The commands that challenge a plan."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import plantplan
from plantplan.cli import flags
from plantplan.cli.session import Session, session
from plantplan.cli.solving import conclude
from plantplan.solvers.options import DEFAULT_GAP


def _tell(shell: Session, study: Any, show: bool) -> None:
    from plantplan.reports.terminal import summaries as terminal
    from plantplan.studies.study import findings_of

    terminal.first_of_all(shell.out, study.warnings)
    terminal.outline(shell.out, findings_of(study))
    conclude(shell, study, show, [])


def why(
    file: flags.File,
    plant: Annotated[str, Argument(metavar="PLANT", help="The plant whose fate is turned round.")],
    scenario: flags.Scenario = "Base",
    out: flags.Out = flags.RESULTS,
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = DEFAULT_GAP,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
    show: flags.Open = False,
) -> None:
    """Say what it would cost to decide otherwise about one plant."""
    with session(as_json, verbose) as shell:
        with shell.progress("Reading") as activity:
            study = plantplan.why(file, plant, scenario, gap=gap, time_limit=time_limit, out=out, progress=activity.say)
        _tell(shell, study, show)


def compare(
    old: Annotated[Path, Argument(metavar="OLD", help="The earlier workbook.", readable=False)],
    new: Annotated[
        Path | None, Argument(metavar="[NEW]", help="The later one; by default the same.", readable=False)
    ] = None,
    old_scenario: flags.Scenario = "Base",
    new_scenario: flags.Scenario = "Base",
    out: flags.Out = flags.RESULTS,
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = DEFAULT_GAP,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
    show: flags.Open = False,
) -> None:
    """Say what changed between two workbooks or scenarios, and what it is worth."""
    with session(as_json, verbose) as shell:
        how: dict[str, Any] = {
            "old_scenario": old_scenario,
            "new_scenario": new_scenario,
            "gap": gap,
            "time_limit": time_limit,
        }
        with shell.progress("Reading") as activity:
            study = plantplan.compare(old, new, out=out, progress=activity.say, **how)
        _tell(shell, study, show)


def risks(
    file: flags.File,
    scenario: flags.Scenario = "Base",
    proposal: flags.Proposal = None,
    draws: Annotated[int, Option(metavar="N", help="Draw all the ranges at once, so many times.")] = 0,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same draws.")] = 0,
    year: Annotated[
        int | None, Option(metavar="YEAR", help="The year of the outages; by default the last planned.")
    ] = None,
    slides: flags.Slides = False,
    slides_template: flags.SlidesTemplate = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    out: flags.Out = flags.RESULTS,
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = DEFAULT_GAP,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
    show: flags.Open = False,
) -> None:
    """Find what would make the decision wrong."""
    with session(as_json, verbose) as shell:
        how: dict[str, Any] = {
            "proposal": proposal,
            "draws": draws,
            "seed": seed,
            "year": year,
            "gap": gap,
            "time_limit": time_limit,
        }
        how |= {"slides": slides, "slides_template": slides_template, "jobs": jobs, "scheduler": scheduler}
        with shell.progress("Worlds", bar=True) as activity:
            study = plantplan.risks(file, scenario, out=out, progress=activity.count, **how)
        _tell(shell, study, show)
