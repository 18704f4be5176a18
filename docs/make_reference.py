"""Write the tables of docs/workbook.md from the schema: make docs"""

from pathlib import Path

from plantplan.data.columns import Sheet
from plantplan.data.schema import PER_PLANT, SHARED
from plantplan.model.formulation.columns import NUMERIC, Column

START, END = "<!-- made from the schema -->\n", "<!-- end -->"


def _values(column: Column) -> str:
    values = ", ".join(f"`{choice}`" for choice in column.choices) or column.unit
    if column.kind in NUMERIC and column.name != "format":
        values = "; ".join(
            filter(None, [values, column.range.words.partition(" (")[0], column.word and f"`{column.word}`"])
        )
    return values


def _both(per_plant: str, shared: str) -> str:
    return per_plant if per_plant == shared else f"{per_plant or 'required'} *Shared:* {shared}"


def _mark(what: Column | Sheet) -> str:
    if what.shared_only and what.since == 2:
        return " ˢ"
    return {1: "", 2: " ²", 3: " ³", 4: " ⁴"}[what.since]


def _row(per_plant: Column, shared: Column) -> str:
    name = f"**`{shared.name}`**" if shared.key else f"`{shared.name}`"
    texts = [(one.description, _values(one), one.blank) for one in (per_plant, shared)]
    texts = texts[-1:] * 2 if shared.since > 2 else texts
    required = " !" * shared.required + f" (or `{shared.unless}`)" * bool(shared.unless)
    return f"| {name}{required}{_mark(shared)} | {' | '.join(map(_both, *texts))} |\n"


def _table(first: str, per_plant: tuple[Column, ...], shared: tuple[Column, ...]) -> str:
    return f"| {first} | Meaning | Values | If blank |\n| --- | --- | --- | --- |\n" + "".join(
        map(_row, per_plant, shared)
    )


def reference() -> str:
    parts = []
    for per_plant, shared in zip(PER_PLANT.sheets.values(), SHARED.sheets.values(), strict=True):
        about = _both(per_plant.description, shared.description)
        text = f"### {shared.name}{' !' * shared.required}{_mark(shared)}\n\n{about}"
        if shared.name == "Settings":
            parts.append(
                f"{text} Its columns are `setting` and "
                f"`value`.\n\n{_table('Setting', PER_PLANT.settings, SHARED.settings)}"
            )
        else:
            parts.append(f"{text}\n\n{_table('Column', per_plant.columns, shared.columns)}")
    return "\n".join(parts)


if __name__ == "__main__":
    page = Path(__file__).with_name("workbook.md")
    before, _, rest = page.read_text(encoding="utf-8").partition(START)
    page.write_text(before + START + reference() + rest[rest.index(END) :], encoding="utf-8")
