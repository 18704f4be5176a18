"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from plantplan.solvers.options import SOLVERS, UsageError

RESULTS = Path("results")

File = Annotated[Path, Argument(metavar="FILE", help="A workbook, or a folder of CSV files.", readable=False)]
Scenario = Annotated[str, Option(metavar="NAME", help="A scenario of the workbook, or A+B for both.")]
Out = Annotated[Path, Option(metavar="FOLDER", help="Where the results go.")]
Solver = Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(SOLVERS)}.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop each solve then, keeping its best plan.")]
FinishIn = Annotated[
    float | None, Option(metavar="SECONDS", help="End the whole command by then. The plan comes first.")
]
Gap = Annotated[float, Option(metavar="SHARE", help="How close to the bound a plan must be to count as optimal.")]
Embedded = Annotated[bool, Option("--embedded", help="Use plantplan's own Ipopt and Bonmin, not installed ones.")]
SolverOption = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="Pass an option to Ipopt; or as bonmin.KEY, couenne.KEY or scip.KEY. Repeatable."),
]
Verbose = Annotated[bool, Option("--verbose", help="Show the solvers' logs.")]
Open = Annotated[bool, Option("--open", help="Show the report in the browser.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else.")]
InvestmentsFrom = Annotated[
    str | None, Option(metavar="SCENARIO", help="Hold the plants and investments of that scenario's optimum.")
]
Proposal = Annotated[str | None, Option(metavar="NAME", help="Take this plan of the Proposals sheet, not the best.")]
WhatIf = Annotated[
    bool | None,
    Option(
        "--what-if/--no-what-if", help="Solve again with each binding limit eased by 10%. By default, if that is quick."
    ),
]
Slides = Annotated[bool, Option("--slides", help="Write a PowerPoint file too.")]
SlidesTemplate = Annotated[
    Path | None, Option(metavar="FILE", help="A .pptx or .potx file whose theme the slides take.")
]
Jobs = Annotated[int | None, Option(metavar="N", help="How many solves run at once. By default, one per processor.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")]


def solving(
    gap: float, time_limit: float | None, embedded: bool, pairs: list[str] | None, verbose: bool
) -> dict[str, Any]:
    options = {}
    for pair in pairs or ():
        key, _, value = (part.strip() for part in pair.partition("="))
        if not key or not value:
            raise UsageError(f'A solver option is KEY=VALUE, such as max_iter=500, not "{pair}".')
        options[key] = value
    return {"gap": gap, "time_limit": time_limit, "embedded": embedded, "solver_options": options, "verbose": verbose}
