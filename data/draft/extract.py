"""An extract as another system wrote it: its cells, its header, and which column plays which role."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from openpyxl.utils import get_column_letter

from plantplan.data.grid import Grid
from plantplan.data.names import clean, fold, suggestion
from plantplan.data.problems import Findings, InputError, Place
from plantplan.data.read.csv_files import csv_grid, decode_all
from plantplan.data.read.files import read_file, reading
from plantplan.data.read.headers import HEADER_ROWS, looks_numeric
from plantplan.data.windows import reachable
from plantplan.data.xlsx.cells import XlsxReader
from plantplan.data.xlsx.package import Package, elements, undamaged

ROLES = {
    "product": r"famil|product|material|\bitem|\bsku|article|brand",
    "plant": r"plant|factory|\bsite|\bworks|origin|ship.?from",
    "market": r"customer|sold.?to|ship.?to|account|market|client",
    "country": r"country|\bctry|\bland\b",
    "city": r"\bcity|\btown",
    "state": r"\bstate|province",
    "quantity": r"quantity|\bqty|\bunits\b|volume|pieces",
    "revenue": r"revenue|value|sales|amount|turnover",
    "currency": r"currency|\bccy|\bcurr?\b",
    "weight": r"weight|\bkg\b|tonnes",
    "date": r"date|month|period|\bday\b",
}
"""Each role, and the words that make a header seem to play it."""
OF_NUMBERS = ("quantity", "revenue", "weight")
SAMPLE = 1000
FLAG = Place("--column")


@dataclass(frozen=True, eq=False)
class Extract:
    grid: Grid
    top: int
    """The position of the header among the grid's rows."""
    notes: list[str]
    counts_days_from_1904: bool = False

    @property
    def headers(self) -> dict[int, str]:
        row = self.grid.row(self.top)
        return {number: clean(row.get(number)) for number in self.grid.columns}

    def cells(self, column: int) -> np.ndarray:
        return self.grid.columns[column][self.top + 1 :]

    def place(self, row: int, column: int) -> Place:
        return self.grid.place(self.top + 1 + row, column)

    def label(self, column: int) -> str:
        """What `--column` calls it: its header, or its letter if that is blank or not its alone."""
        header = self.headers[column]
        alone = header and list(map(fold, self.headers.values())).count(fold(header)) == 1
        return header if alone and not re.search(r'["$`\\!]', header) else get_column_letter(column)

    def sample(self, column: int) -> list[object]:
        return [cell for cell in self.cells(column)[:SAMPLE] if cell is not None]


def open_extract(path: Path, sheet: str | None = None) -> Extract:
    """Raises InputError."""
    path, findings, from_1904 = reachable(path), Findings(), False
    with reading(path):
        if path.suffix.lower() in (".csv", ".txt", ".tsv"):
            grid = _from_csv(path, findings)
        else:
            grid, from_1904 = _from_xlsx(path, sheet, findings)
    if len(grid.rows) < 2:
        raise InputError.at(Place(path.name), "it has no rows below a header. Export the shipments again.")
    grid.fill_merged()

    def words_in(position: int) -> int:
        return sum(not looks_numeric(cell) for cell in grid.row(position).values())

    top = max(range(min(HEADER_ROWS, len(grid.rows) - 1)), key=words_in)
    return Extract(replace(grid, name=path.name), top, findings.warnings, from_1904)


def _from_csv(path: Path, findings: Findings) -> Grid:
    texts, of_rows = decode_all({path.name: path}, findings), Findings()
    findings.raise_errors()
    grid = csv_grid(texts[path.name], "Shipments", of_rows)
    if grid is None or of_rows.errors:
        raise InputError(error._replace(sheet=path.name) for error in of_rows.errors)
    return grid


def _from_xlsx(path: Path, name: str | None, findings: Findings) -> tuple[Grid, bool]:
    """The sheet of this name, or else the largest; and whether its dates count from 1904."""
    with undamaged(path.name):
        package = Package(read_file(path), path.name)
        sheets = {sheet.name: sheet for sheet in package.sheets if sheet.part}
        named = [sheet for sheet in sheets.values() if name is None or fold(sheet.name) == fold(name)]
        if not named:
            raise InputError.at(Place("--sheet"), f'there is no sheet "{name}". {suggestion(name or "", sheets)}')
        sheet = max(named, key=lambda one: package.zip.getinfo(one.part).file_size)
        if len(named) > 1:
            findings.add(f'Only the largest of its {len(named)} sheets is read, "{sheet.name}". --sheet picks another.')
        system = [one.getAttribute("date1904") for one in elements(package.workbook, "workbookPr")]
        return XlsxReader(package).grid(sheet, path.name), any(one in ("1", "true") for one in system)


def guessed_roles(extract: Extract) -> dict[str, int]:
    """The column that seems to play each role. A name beats a code, and a family its many articles."""
    roles: dict[str, int] = {}
    for role in ("currency", "country", "city", "state", "date", "weight", "quantity", "revenue", *ROLES):
        merits = {}
        for column, header in extract.headers.items():
            sample = extract.sample(column)
            numeric = 2 * sum(map(looks_numeric, sample)) > len(sample)
            fits = re.search(ROLES[role], fold(header).replace("_", " ")) and (numeric or role not in OF_NUMBERS)
            if fits and column not in roles.values() and role not in roles:
                merits[column] = (numeric, "net" not in fold(header), len(set(sample)) * (role == "product"))
        roles |= {role: min(merits, key=merits.__getitem__)} if merits else {}
    return {role: roles[role] for role in ROLES if role in roles}


def given_roles(extract: Extract, pairs: list[str]) -> dict[str, int]:
    """From the texts of `--column`. Raises InputError."""
    findings, roles = Findings(), dict[str, int]()
    letters = {get_column_letter(column): column for column in extract.headers}
    for pair in pairs:
        name, _, role = (part.strip() for part in pair.rpartition("="))
        role = fold(role)
        columns = [column for column, header in extract.headers.items() if header and fold(header) == fold(name)]
        columns = columns or [letters[name]] if name in letters else columns
        if not name or role not in ROLES:
            findings.error(FLAG, f'"{pair}" is not HEADER=ROLE, as in "Billed qty=quantity". {suggestion(role, ROLES)}')
        elif not columns:
            cure = suggestion(name, filter(None, extract.headers.values()))
            findings.error(FLAG, f'{extract.grid.name} has no column "{name}". {cure}')
        elif len(columns) > 1:
            findings.error(
                FLAG, f'several columns are headed "{name}". Give the letter: {extract.label(columns[0])}={role}'
            )
        elif role in roles:
            findings.error(FLAG, f"two columns are given as the {role}. Give one.")
        else:
            roles[role] = columns[0]
    findings.raise_errors()
    lacking = [role for role in ("product", "plant", "quantity") if role not in roles]
    for role in lacking + ["market"] * roles.keys().isdisjoint({"market", "city", "state", "country"}):
        findings.error(FLAG, f'no column is given as the {role}. Add --column "HEADER={role}".')
    findings.raise_errors()
    return roles
