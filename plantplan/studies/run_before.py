"""Keep the run that a solve replaces, if its inputs were others, and say how the decision and the value moved.

A result workbook holds its own inputs, so a copy of it is all that `compare` needs. Only the last is kept.
"""

import contextlib
from pathlib import Path

from plantplan.data.problems import InputError
from plantplan.data.read.files import FINGERPRINT, own_rows
from plantplan.data.write.disk import Disk, is_as_written
from plantplan.reports.result import Result, measure_for
from plantplan.reports.words.phrases import brief

BEFORE, IN_PLACE = "before", ".in-place"
"""Folders within that of the results. The second has a copy of each workbook as it was last solved in place."""


def _moved(earlier: bytes, name: str, result: Result) -> str:
    summary, decision = (own_rows(earlier, name, sheet) or {} for sheet in ("Summary", "Decision"))
    measure = measure_for(result)
    label, now = (
        (measure.name, result.profit) if result.present_value is None else ("Present value", result.present_value)
    )
    was, is_now = summary.get(f"{label} ({result.currency})"), measure.of(now)
    label = label.lower() + " of costs" * (measure.sign < 0 and result.present_value is not None)
    value = f"the {label} is now {brief(is_now)} {result.currency}"
    if isinstance(was, float | int) and is_now is not None:
        moved = f"from {brief(was)} to {brief(is_now)} {result.currency}"
        value = f"the {label} has moved {moved} ({brief(is_now - was, True)})"
    before = decision.get("What to do")
    plants = "the decision is the same." if before == result.decision else f"the decision has changed. It was: {before}"
    return f"Since the run before, {value}, and {plants}"


def keep_the_run_before(result: Result, fingerprint: str, source: Path, last: Path, folder: Path, kind: str) -> None:
    """`last` is where the results of the run before would be, and `source` what is solved now."""
    with contextlib.suppress(InputError, OSError):
        if not is_as_written(last, kind) or (source.exists() and last.samefile(source)):
            return
        earlier = last.read_bytes()
        if (own_rows(earlier, last.name, "Summary") or {}).get(FINGERPRINT, fingerprint) == fingerprint:
            return
        kept = Disk([source]).save(folder / BEFORE / last.name, lambda file: file.write(earlier))
        scenario = f' --old-scenario "{result.scenario}" --new-scenario "{result.scenario}"' * (
            result.scenario != "Base"
        )
        result.since_before = (
            f'{_moved(earlier, last.name, result)} To see why: plantplan compare "{kept}" "{source}"{scenario}'
        )
