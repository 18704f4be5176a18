"""Companies as people build them: against HiGHS, with tax against without, and with further solves against without."""

from typing import Any

from measuring import AGAINST_HIGHS, against_highs, found, measure, table

MINUTE, SEEDS = 60, range(3)
LIMITED: dict[str, dict[str, Any]] = {
    "All demand must be met": {"kind": "limited", "planned": 8, "size": [6, 9, 11]},
    "95% must be met": {"kind": "limited", "planned": 10, "size": [6, 9, 11], "min_sales": 0.95},
    "40 markets": {"kind": "limited", "planned": 8, "size": [6, 9, 40]},
}
FUTURES: dict[str, Any] = {"kind": "three_futures", "planned": 8, "size": [6, 9, 4]}
SWITCHES: dict[str, dict[str, Any]] = {
    "Line costs and an own part": {"kind": "lines_and_parts", "planned": 8, "size": [8, 10, 20]},
    "100 customers, each from one plant": {"kind": "single_source_years", "planned": 8},
}


def _both(ours: str, theirs: str, **case: Any) -> list[dict[str, Any]]:
    return [measure(f"footprint_cases.{who}", limit=MINUTE, **case) for who in (ours, theirs)]


def _gap(run: dict[str, Any]) -> str:
    return f"{run['gap']:.3%}" if run["gap"] <= 1 else "over 100%"


def limited() -> str:
    rows = [
        against_highs(name, seed, *_both("ours", "highs", seed=seed, **case))
        for name, case in LIMITED.items()
        for seed in SEEDS
    ]
    rows += [
        against_highs("`hedge` of three futures", seed, *_both("hedge", "hedge_by_highs", seed=seed, **FUTURES))
        for seed in SEEDS
    ]
    return table(AGAINST_HIGHS, rows)


def switches() -> str:
    rows = []
    for name, case in SWITCHES.items():
        for seed in SEEDS:
            runs = _both("ours", "highs", seed=seed, **case)
            figures = (text for run in runs for text in (f"{run['seconds']:.0f} s", found(run), _gap(run)))
            rows.append([name, str(seed), *figures])
    return table("Network | Seed | plantplan | Profit | Gap | HiGHS | Its profit | Its gap", rows)


def taxed() -> str:
    rows = []
    for name, case in LIMITED.items():
        for seed in SEEDS:
            plain, with_tax = runs = [
                measure("footprint_cases.ours", limit=MINUTE, seed=seed, taxed=is_taxed, **case)
                for is_taxed in (False, True)
            ]
            times, ratio = (f"{run['seconds']:.3g} s" for run in runs), with_tax["seconds"] / plain["seconds"]
            rows.append([name, str(seed), *times, f"{with_tax['gap']:.0e}", f"{ratio:.1f}×"])
    return table("Network | Seed | Without | With | Proved gap | Ratio", rows)


def further() -> str:
    cases = {f"40 markets, seed {seed}": LIMITED["40 markets"] | {"seed": seed} for seed in SEEDS}
    rows = []
    for name, case in (cases | {"`castings`": {"kind": "castings"}}).items():
        alone, whole = runs = [measure("footprint_cases.whole", what_if=what_if, **case) for what_if in (False, True)]
        rows.append([name, *(f"{run['seconds']:.3g} s" for run in runs), f"{whole['seconds'] / alone['seconds']:.1f}×"])
    return table("Workbook | `--no-what-if` | `--what-if` | Ratio", rows)
