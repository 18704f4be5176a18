"""What every command shares: where its output goes, its progress, and how its errors become an exit status."""

import json
import logging
import sys
import threading
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, NoReturn

import typer
from rich.console import Console

from plantplan.cli.ending import exit_if_terminated
from plantplan.data.problems import ALARM, InputError
from plantplan.solvers.options import NoPlan, UsageError

BUG, BAD_INPUT, NO_PLAN, INTERRUPTED = 1, 2, 3, 130
HEARTBEAT_SECONDS = 3
MOST_WARNINGS = 30


def usage_document(message: str) -> dict[str, Any]:
    return {"errors": [{"sheet": None, "cell": None, "message": message}]}


class Session:
    """`out` is for the summary, which `--json` replaces. `err` is for progress, warnings and errors."""

    def __init__(self, as_json: bool) -> None:
        self.as_json, self.stdout = as_json, sys.stdout
        plain: dict[str, Any] = {"markup": False, "highlight": False, "emoji": False, "soft_wrap": True}
        self.out = Console(file=self.stdout, quiet=as_json, width=None if self.stdout.isatty() else 120, **plain)
        self.err = Console(stderr=True, **plain)

    def document(self, content: dict[str, Any]) -> None:
        if self.as_json:
            print(json.dumps(content, allow_nan=False), file=self.stdout)

    def warn(self, warnings: Iterable[str]) -> None:
        warnings = list(warnings)
        for warning in warnings[:MOST_WARNINGS]:
            labelled = "Note: " in warning or ALARM in warning
            self.err.print(warning if labelled else f"Warning: {warning}", style="yellow")
        if len(warnings) > MOST_WARNINGS:
            self.err.print(f"And {len(warnings) - MOST_WARNINGS} more warnings, which --json lists.", style="yellow")

    def fail(self, status: int, message: str, document: dict[str, Any] | None = None) -> NoReturn:
        self.err.print(message, style="red")
        if document is not None:
            self.document(document)
        raise typer.Exit(status)

    @contextmanager
    def progress(self, label: str, bar: bool = False) -> Iterator["Activity"]:
        activity = Activity(label)
        with _live(self.err, activity, bar) if self.err.is_terminal else _heartbeat(self.err, activity):
            yield activity
        if bar and activity.total:
            self.err.print(f"{label}: {activity.done} of {activity.total} done")


class Activity:
    """How far a command is. The display reads it from another thread."""

    def __init__(self, label: str) -> None:
        self.label, self.done, self.total = label, 0, 0

    def say(self, label: str) -> None:
        self.label = label

    def count(self, done: int, total: int) -> None:
        self.done, self.total = done, total

    def __str__(self) -> str:
        counted = f": {self.done}" + f" of {self.total}" * bool(self.total) + " done"
        return self.label + counted * bool(self.done or self.total)


@contextmanager
def _live(console: Console, activity: Activity, bar: bool) -> Iterator[None]:
    from rich.columns import Columns
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    started = time.monotonic()

    def view() -> Columns:
        gauge = ProgressBar(activity.total or None, activity.done, width=30 if bar else 8)
        return Columns([gauge, Text(f"{activity} ({time.monotonic() - started:.0f} s)")])

    with Live(console=console, get_renderable=view, transient=True, redirect_stdout=False):
        yield


@contextmanager
def _heartbeat(console: Console, activity: Activity) -> Iterator[None]:
    finished, started = threading.Event(), time.monotonic()

    def beat() -> None:
        while not finished.wait(HEARTBEAT_SECONDS):
            console.print(f"{time.monotonic() - started:.0f} s: {activity}")

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


@contextmanager
def session(as_json: bool = False, verbose: bool = False) -> Iterator[Session]:
    """Run a command. Whatever a library prints meanwhile goes to standard error."""
    current = Session(as_json)
    logging.disable(logging.NOTSET if verbose else logging.WARNING)
    try:
        with redirect_stdout(sys.stderr):
            yield current
    except InputError as error:
        current.fail(BAD_INPUT, str(error), {"errors": [problem._asdict() for problem in error.problems]})
    except UsageError as error:
        current.fail(BAD_INPUT, str(error), usage_document(str(error)))
    except NoPlan as error:
        current.fail(NO_PLAN, f"No plan ({error.status}). {error}", {"status": error.status, "reason": error.reason})
    except KeyboardInterrupt:
        current.fail(INTERRUPTED, "Interrupted.", {"status": "failed", "reason": "Interrupted."})
    except MemoryError:
        advice = "This computer ran out of memory. Try --solver decomposition, or fewer lanes."
        current.fail(NO_PLAN, advice, {"status": "failed", "reason": advice})
    except (typer.Exit, BrokenPipeError):
        raise
    except Exception as error:
        detail = (
            traceback.format_exc()
            if verbose
            else f"{type(error).__name__}: {error}\nRun again with --verbose for more."
        )
        current.fail(
            BUG, f"This is a bug in plantplan; please report it.\n{detail}", {"status": "failed", "reason": repr(error)}
        )
    finally:
        logging.disable(logging.NOTSET)
        exit_if_terminated()
