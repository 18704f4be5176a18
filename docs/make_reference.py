"""Write the tables of docs/workbook.md from the schema: make docs"""

from pathlib import Path

from plantplan.data.schema import NUMERIC, SETTINGS, SHEETS, Column

START, END = "<!-- made from the schema -->\n", "<!-- end -->"


def _row(column: Column) -> str:
    name = f"**`{column.name}`**" if column.key else f"`{column.name}`"
    values = ", ".join(f"`{choice}`" for choice in column.choices) or column.unit
    if column.kind in NUMERIC and column.name != "format":
        values = "; ".join(filter(None, [values, column.range.words.partition(" (")[0]]))
    return f"| {name}{' !' * column.required} | {column.description} | {values} | {column.blank} |\n"


def _table(first: str, columns: tuple[Column, ...]) -> str:
    return f"| {first} | Meaning | Values | If blank |\n| --- | --- | --- | --- |\n" + "".join(map(_row, columns))


def reference() -> str:
    parts = []
    for sheet in SHEETS.values():
        parts.append(f"### {sheet.name}{' !' * sheet.required}\n\n{sheet.description}")
        if sheet.name == "Settings":
            parts[-1] += " Its columns are `setting` and `value`."
        parts[-1] += "\n\n" + (
            _table("Setting", SETTINGS) if sheet.name == "Settings" else _table("Column", sheet.columns)
        )
    return "\n".join(parts)


if __name__ == "__main__":
    page = Path(__file__).with_name("workbook.md")
    before, _, rest = page.read_text(encoding="utf-8").partition(START)
    page.write_text(before + START + reference() + rest[rest.index(END) :], encoding="utf-8")
