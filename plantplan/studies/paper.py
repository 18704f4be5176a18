"""Rerun the paper's experiments on the example `paper.xlsx`: python -m plantplan.studies.paper [FOLDER]

The paper's own data are unpublished, so it is the patterns that can be compared. docs/paper.md does that.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from plantplan.data.source import Book, example_path, open_book
from plantplan.data.write.disk import Disk
from plantplan.reports.result import Result
from plantplan.reports.words.phrases import figure, percent
from plantplan.solvers.options import Options
from plantplan.studies.breakeven import run_breakeven
from plantplan.studies.single import save_one, solve_one
from plantplan.studies.study import Setup
from plantplan.studies.sweep import run_sweep

OPTIONS = Options("decomposition", gap=1e-7)
FIGURES = {
    "Figures 2 and 3": ("tariff", "market"),
    "Figures 4 and 5": ("demand", "market"),
    "Figures 6 and 7": ("capacity_use", "plant"),
    "Figures 8 and 9": ("transport_cost", "plant"),
}


def _markdown(heading: str, table: pd.DataFrame) -> str:
    rows = [list(table), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return f"### {heading}\n\n" + "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


def _solved(book: Book, scenario: str, out: Path) -> Result:
    result = solve_one(book, scenario, OPTIONS, None, None, None)
    save_one(result, book, out, in_place=False)
    return result


def _carriers(result: Result) -> pd.Series:
    loaded = result.overhead[result.overhead["overhead"] > 0]
    shares = (loaded["overhead"] / loaded["unit_cost"]).map("{:.0%}".format)
    return (loaded["product"] + " " + shares).groupby(loaded["plant"]).agg(", ".join)


def _local_content(base: Result, ruled: dict[str, Result]) -> pd.DataFrame:
    """The change in units on each route of §7's example, whose third country has no plant."""

    def routes(result: Result) -> pd.Series:
        flows = result.flows[result.flows["plant"].isin(["C1", "C2"]) & result.flows["market"].isin(["C1", "C2", "C3"])]
        return flows["quantity"].groupby(flows["plant"] + " to " + flows["market"]).sum()

    columns = {
        name: (routes(result) / routes(base) - 1).map(lambda share: percent(share, True))
        for name, result in ruled.items()
    }
    table = pd.DataFrame(columns)
    for place in ("C1", "C2"):
        table.loc[f"φ in {place}"] = [
            figure(result.markets.set_index("market")["phi"][place]) for result in ruled.values()
        ]
    table.loc["Profit"] = [percent((result.profit or 0) / (base.profit or 1) - 1, True) for result in ruled.values()]
    return table.rename_axis("Route").reset_index()


def findings(out: Path) -> Iterator[str]:
    """Run each experiment, writing its workbook and page to `out`, and give its table in Markdown."""
    book, setup = open_book(example_path("paper")), Setup(OPTIONS, out, jobs=1)
    patterns = {
        "No cap": _carriers(_solved(book, "Base", out)),
        "Cap of 100%": _carriers(_solved(book, "Overhead cap", out)),
    }
    yield _markdown(
        "Table 1: carriers, with overhead as a share of unit cost",
        pd.DataFrame(patterns).rename_axis("Plant").reset_index(),
    )

    rows = []
    for name, (parameter, key) in FIGURES.items():
        plants = run_sweep(book, "Base", parameter, "multiply", {key: "C2"}, (0.25, 1.75), 13, setup).plants
        for measure in ("investment", "profit"):
            values = plants.pivot(index="value", columns="plant", values=measure)
            change = (values.iloc[-1] / values.iloc[0] - 1).map(lambda share: percent(share, True))
            rows.append({"Figures": name[8:], "In C2": f"`{parameter}`", "Change in": measure, **change})
    yield _markdown("Figures 2–9: from 25% to 175% of the base value", pd.DataFrame(rows))

    breakeven = run_breakeven(book, "Base", setup)
    sets, ranges = breakeven.sets, breakeven.ranges
    yield _markdown(
        "Table 2: profit of each set of plants",
        pd.DataFrame({"Plants": sets["plants"].map(", ".join), "Profit": sets["gross_profit"].map(figure)}),
    )
    best = {
        "Plants": [", ".join(plants) or "none" for plants in ranges["plants"]],
        "From": ranges["from"].map(figure),
        "To": ranges["to"].map(figure),
    }
    yield _markdown("Table 3: the best plants by fixed cost", pd.DataFrame(best))

    ruled = {name: _solved(book, name, out) for name in ("Rule in C1", "Rule in C1 and C2")}
    yield _markdown(
        "Section 7: change in units under local content", _local_content(_solved(book, "Two plants", out), ruled)
    )


def main(out: Path) -> None:
    text = "\n".join(findings(out))
    Disk().save_text(out / "findings.md", text)
    sys.stdout.buffer.write(f"{text}\nWorkbooks and pages are in {out}\n".encode())


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/paper"))
