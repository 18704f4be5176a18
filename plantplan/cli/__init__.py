"""The command line. Nothing heavy is imported until a command runs, so that help is instant."""

import atexit
import gc
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from plantplan.cli import questions, solving, tools
from plantplan.cli.ending import run_to_the_end
from plantplan.cli.new import new
from plantplan.cli.session import usage_document
from plantplan.cli.spelling import spell_what_cannot_be_shown

OBJECTS_PER_COLLECTION = 100_000
"""At Python's 700, it looks for garbage hundreds of times while modules load, and finds next to none."""


class Commands(TyperGroup):
    """Under --json, a mistake in the options is a JSON document too."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["json"] = "--json" in args
        with _mistakes_as_json(ctx.meta["json"]):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _mistakes_as_json(ctx.meta["json"]):
            return super().invoke(ctx)


@contextmanager
def _mistakes_as_json(wanted: bool) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the parser's own class is click's or typer's, by typer's version
        if wanted and hasattr(error, "format_message"):
            print(json.dumps(usage_document(error.format_message())))
        raise


app = typer.Typer(
    cls=Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (
    new,
    tools.check,
    solving.solve,
    solving.batch,
    solving.sweep,
    solving.breakeven,
    solving.hedge,
    questions.why,
    questions.compare,
    questions.risks,
    tools.export,
    tools.solvers,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"plantplan {version('plantplan')}")
        raise typer.Exit


@app.callback()
def plantplan(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Where to build plants, what to make and ship, what to charge, and which products carry the overhead.

    Start with: plantplan new plan.xlsx, then plantplan solve plan.xlsx

    Exit status: 0 done; 2 bad input or usage; 3 no plan; 1 a bug.
    """


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to gain from threads
    spell_what_cannot_be_shown()
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # at the end, combing every module for garbage would take a tenth of a short run
    run_to_the_end(lambda: app(prog_name="plantplan"))
