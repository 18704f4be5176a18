"""The command that writes a workbook to start from: an example, or a draft from the company's own shipments."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from plantplan.cli import flags
from plantplan.cli.session import BAD_INPUT, Session, session, usage_document
from plantplan.scenarios import EXAMPLES
from plantplan.solvers.options import UsageError

if TYPE_CHECKING:
    from plantplan.data.draft.extract import Extract

ROLES_HELP = "product, plant, market, country, city, state, quantity, revenue, currency, weight or date"


def new(
    file: Annotated[Path, Argument(metavar="FILE", help="The workbook to write, such as plan.xlsx.")],
    example: Annotated[
        str, Option(metavar="NAME", help="\n\n".join(f"{name}: {use}" for name, use in EXAMPLES.items()))
    ] = "starter",
    source: Annotated[
        Path | None, Option("--from", metavar="EXTRACT", help="Draft it from your shipments, in xlsx or CSV.")
    ] = None,
    column: Annotated[
        list[str] | None, Option(metavar="HEADER=ROLE", help=f"Which column is the {ROLES_HELP}. Repeatable.")
    ] = None,
    customers: Annotated[int | None, Option(metavar="N", min=1, help="Merge neighbours until N are left.")] = None,
    currency: Annotated[str | None, Option(metavar="CODE", help="The draft's reporting currency.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The extract's sheet; by default its largest.")] = None,
    as_json: flags.Json = False,
) -> None:
    """Write a workbook to start from. Never overwrites."""
    with session(as_json) as shell:
        path = file if file.suffix or file.exists() else file.with_suffix(".xlsx")
        if path.exists():
            raise UsageError(f'"{path}" exists already, and is left as it is. Choose another name.')
        if path.suffix.lower() != ".xlsx":
            raise UsageError(f'A new workbook\'s name must end in .xlsx, unlike "{path}".')
        if source is None:
            if column or customers or currency or sheet:
                raise UsageError("--column, --customers, --currency and --sheet go with --from EXTRACT.")
            return _from_example(shell, path, example)
        if example != "starter":
            raise UsageError("Give --from or --example, not both.")
        if currency and not (len(currency) == 3 and currency.isalpha()):
            raise UsageError(f'--currency takes a code such as EUR, not "{currency}".')
        from plantplan.data.draft.drafting import draft
        from plantplan.data.draft.extract import given_roles, open_extract

        with shell.progress("Reading the extract"):
            extract = open_extract(source, sheet)
        if not column:
            options = {"from": source, "sheet": sheet, "customers": customers, "currency": currency}
            given = "".join(f' --{name} "{value}"' for name, value in options.items() if value)
            _ask_for_roles(shell, extract, f'plantplan new "{path}"{given}')
        with shell.progress("Drafting"):
            drafted = draft(extract, given_roles(extract, column or []), customers, currency)
            _write(path, drafted.content())
        shell.out.print("\n".join([*drafted.notes, "", f"Wrote {path}. Still to type, in its yellow cells:"]))
        shell.out.print("\n".join(f"  {name}: {what}" for name, what in drafted.to_type.items()))
        shell.out.print(f'\nThen run: plantplan check "{path}"')
        shell.document(
            {"files": [str(path)], "notes": drafted.notes, "left_out": drafted.left_out, "to_type": drafted.to_type}
        )


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as target:
            target.write(content)
    except OSError as error:
        raise UsageError(f'"{path}" cannot be written ({error.strerror}). Choose another place.') from None


def _from_example(shell: Session, path: Path, example: str) -> None:
    from plantplan.data.source import example_path

    _write(path, example_path(example).read_bytes())
    shell.out.print(f'Wrote {path}. Edit it, then run: plantplan solve "{path}"')
    shell.out.print("\nThe examples, for --example:")
    for name, use in EXAMPLES.items():
        shell.out.print(f"  {name:<14}{use}")
    shell.document({"files": [str(path)], "examples": EXAMPLES})


def _ask_for_roles(shell: Session, extract: "Extract", command: str) -> None:
    from plantplan.data.draft.extract import guessed_roles
    from plantplan.data.names import clean
    from plantplan.reports.terminal.summaries import table

    roles = {column: role for role, column in guessed_roles(extract).items()}
    columns = [
        {
            "column": extract.label(column),
            "examples": list(
                dict.fromkeys(
                    "a date" if getattr(cell, "day", None) else clean(cell)[:24] for cell in extract.sample(column)
                )
            )[:3],
            "seems": roles.get(column),
        }
        for column in extract.headers
    ]
    rows = [[str(one["column"]), "; ".join(one["examples"] or ()), str(one["seems"] or "")] for one in columns]
    table(shell.out, ["Column", "Holds", "Seems to be the"], rows, len(rows))
    command += "".join(f' --column "{extract.label(column)}={role}"' for column, role in roles.items())
    shell.out.print("\n".join(["", *extract.notes, "If that is right, run:", "", command, ""]))
    message = f"Nothing is written until --column says which column is the {ROLES_HELP}."
    shell.fail(BAD_INPUT, message, usage_document(message) | {"columns": columns, "command": command})
