"""The commands that solve nothing."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import plantplan
from plantplan.cli import flags
from plantplan.cli.session import BAD_INPUT, session
from plantplan.solvers.options import UsageError


def check(
    file: flags.File,
    out: Annotated[Path, Option(metavar="FOLDER", help="Where to look for results that may be stale.")] = flags.RESULTS,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
) -> None:
    """List every problem in a workbook, and hold it against the books, without solving the plan."""
    with session(as_json, verbose) as shell:
        from plantplan.reports.terminal import summaries as terminal
        from plantplan.studies.review import review

        with shell.progress("Checking"):
            found = review(file, out)
        shell.warn(found.warnings)
        shell.document(found.to_dict())
        if found.errors:
            count = f"{len(found.errors)} problem{'s' * (len(found.errors) > 1)} to mend."
            shell.fail(BAD_INPUT, "\n".join([*map(str, found.errors), count]))
        counts = [
            f"{count:,} {name if count != 1 else name.replace('ies', 'y').removesuffix('s')}"
            for name, count in found.counts.items()
        ]
        shell.out.print(f"{file}: no errors. {', '.join(counts)}.")
        if found.unread:
            shell.out.print(f"Sheets that were not read: {', '.join(found.unread)}.")
        terminal.places(shell.out, found.places)
        if found.figures is not None:
            terminal.figures_by_year(shell.out, found.figures)
        if found.baseline is not None:
            terminal.baseline(shell.out, found.baseline)
        if found.stale is not None:
            shell.out.print("The results are stale: solve again." if found.stale else "The results are up to date.")


def export(
    file: flags.File,
    target: Annotated[Path | None, Argument(metavar="[TARGET]", help="The file to write: NAME.nl or NAME.gms.")] = None,
    kind: Annotated[str | None, Option("--format", metavar="FORMAT", help="nl (the default) or gams.")] = None,
    scenario: flags.Scenario = "Base",
    smooth: Annotated[bool, Option("--smooth", help="The form that local solvers need to choose plants.")] = False,
    out: flags.Out = flags.RESULTS,
    verbose: flags.Verbose = False,
    as_json: flags.Json = False,
) -> None:
    """Write the model as .nl or GAMS, for any other solver."""
    with session(as_json, verbose) as shell:
        from plantplan.data.write.disk import Disk
        from plantplan.reports.sheets.saving import stem_for
        from plantplan.reports.terminal import summaries as terminal
        from plantplan.solvers.nl.export import export as model_files

        if target and target.is_dir():
            out, target = target, None
        named = {word.lower().lstrip(".").replace("gms", "gams") for word in (kind, target and target.suffix) if word}
        if len(named) > 1 or not named <= {"nl", "gams"}:
            raise UsageError("The model is written as nl (a file that ends in .nl) or as gams (.gms).")
        workbook = plantplan.load(file)
        model = plantplan.build_model(workbook, scenario, smooth=smooth)
        if not model.lanes:
            raise UsageError("No plant can produce anything, so there is no model to write.")
        stem, disk = target.with_suffix("") if target else out / stem_for(workbook.name, scenario), Disk([file])
        for suffix, text in model_files(model, named.pop() if named else "nl").items():
            disk.save_text(stem.with_name(stem.name + suffix), text)
        terminal.files(shell.out, list(map(str, disk.written)))
        shell.warn(disk.notes)
        shell.document({"files": list(map(str, disk.written))})


def solvers(as_json: flags.Json = False) -> None:
    """List the solvers found, and how to get the others."""
    with session(as_json) as shell:
        from plantplan.reports.terminal import summaries as terminal
        from plantplan.solvers.nl.inventory import inventory

        entries = inventory()
        rows = [
            [
                one.solver,
                one.version or "not found",
                one.path or one.origin or "",
                {True: "yes", False: "NO", None: ""}[one.works],
                "yes" * one.preferred,
            ]
            for one in entries
        ]
        terminal.table(shell.out, ["Solver", "Version", "Origin", "Solved a tiny model", "Used"], rows)
        shell.out.print()
        for one in (one for one in entries if one.note):
            shell.out.print(f"{one.solver}: {one.note}")
        shell.out.print("decomposition is part of plantplan, and needs none of these.")
        shell.document({"solvers": list(map(asdict, entries))})
