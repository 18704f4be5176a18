"""Write the tables of docs/workbook.md and docs/formats.md from the schema: make docs"""

from collections.abc import Iterator
from pathlib import Path

from plantplan.data.schema import PER_PLANT, SHARED
from plantplan.model.formulation.columns import A_YEAR, NOT_NEGATIVE, NUMERIC, REPORTING, Column

START, END = "<!-- made from the schema -->\n", "<!-- end -->"


def _values(column: Column) -> str:
    """What goes without saying is left out: the page's opening says it once."""
    unit = column.unit * (column.unit not in (REPORTING, "rate", "year", "units"))
    is_usual = column.kind not in NUMERIC or column.range in (NOT_NEGATIVE, A_YEAR) or column.name == "format"
    choices, words = ", ".join(f"`{choice}`" for choice in column.choices), column.range.words.partition(" (")[0]
    return "; ".join(filter(None, [choices or unit, words * (not is_usual), column.word and f"`{column.word}`"]))


def _line(column: Column) -> str:
    name = f"**`{column.name}`**" if column.key else f"`{column.name}`"
    required = " !" * column.required + "".join(f" (or `{other}`)" for other in column.unless)
    values, blank = _values(column), column.blank and f" Blank: {column.blank}."
    return f"- {name}{required}: {column.description}{values and f' ({values})'}{blank}\n"


def reference() -> str:
    parts = []
    for sheet in SHARED.sheets.values():
        about = sheet.description + " Its columns are `setting` and `value`." * (sheet.name == "Settings")
        columns = SHARED.settings if sheet.name == "Settings" else sheet.columns
        if sheet.name == "Ranges":
            about += " It has the columns of Scenarios from `parameter` to `operation`, and these."
            columns = tuple(column for column in columns if column.name not in SHARED.sheets["Scenarios"])
        parts.append(f"### {sheet.name}{' !' * sheet.required}\n\n{about}\n\n{''.join(map(_line, columns))}")
    return "\n".join(parts)


def _added_in(version: int, shared_only: bool | None = None) -> Iterator[str]:
    for sheet in SHARED.sheets.values():
        columns = SHARED.settings if sheet.name == "Settings" else sheet.columns
        if sheet.since == version and shared_only in (None, sheet.shared_only):
            yield f"the sheet {sheet.name}"
        elif sheet.since < version:
            new = [one.name for one in columns if one.since == version and shared_only in (None, one.shared_only)]
            yield from [f"in {sheet.name}, " + ", ".join(f"`{name}`" for name in new)] * bool(new)


def formats() -> str:
    added = {
        "Format 2": _added_in(2, shared_only=False),
        "Format 2 with shared demand": _added_in(2, shared_only=True),
        "Format 3": _added_in(3),
        "Format 4": _added_in(4),
    }
    return "".join(f"- **{title}** adds {'; '.join(what)}.\n" for title, what in added.items())


def of_the_papers_model() -> str:
    """The columns that mean something else there."""
    pairs = (zip(ours.columns, SHARED.sheets[name].columns, strict=True) for name, ours in PER_PLANT.sheets.items())
    differing = (
        ours
        for sheet in pairs
        for ours, shared in sheet
        if ours.in_shared and not ours.shared_only and not ours.key and _line(ours) != _line(shared)
    )
    return "".join(map(_line, differing))


PAGES = {"workbook.md": reference, "formats.md": formats, "model.md": of_the_papers_model}

if __name__ == "__main__":
    for name, made in PAGES.items():
        page = Path(__file__).with_name(name)
        before, _, rest = page.read_text(encoding="utf-8").partition(START)
        page.write_text(before + START + made() + rest[rest.index(END) :], encoding="utf-8")
