"""Write a command's slides beside its other files. python-pptx is slow to import, and so is loaded only here."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from plantplan.data.write.disk import Disk
from plantplan.reports.outline import Finding
from plantplan.reports.result import Result
from plantplan.reports.slides.findings import hedge_findings, plan_findings
from plantplan.solvers.options import UsageError
from plantplan.studies.study import Study

if TYPE_CHECKING:
    from plantplan.studies.hedge import Hedge


class Slides(NamedTuple):
    folder: Path
    template: Path | None

    @staticmethod
    def asked_for(slides: bool, template: str | os.PathLike[str] | None, folder: Path | None) -> "Slides | None":
        """A template asks for slides too. Raises UsageError now, and not after the solve."""
        if not slides and template is None:
            return None
        if folder is None:
            raise UsageError("Slides are a file, so they need a folder: give out.")
        from plantplan.reports.slides.deck import open_template

        open_template(path := None if template is None else Path(template))
        return Slides(folder, path)

    def _save(self, outcome: Result | Study, stem: str, findings: Sequence[Finding]) -> None:
        from plantplan.reports.slides.deck import slides_of

        disk = Disk([self.template] if self.template else [])
        path = disk.save_slides(self.folder / f"{stem}.pptx", slides_of(findings, self.template))
        outcome.files, outcome.warnings = [*outcome.files, str(path)], outcome.warnings + disk.notes

    def of_a_plan(self, outcome: Result | Study, stem: str, result: Result, risks: Sequence[Finding] = ()) -> None:
        self._save(outcome, stem, plan_findings(result, risks))

    def of_a_hedge(self, hedge: "Hedge", stem: str) -> None:
        self._save(hedge, stem, hedge_findings(hedge, hedge.decision, hedge.measure, hedge.warnings))
