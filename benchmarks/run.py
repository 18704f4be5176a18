"""Run the benchmarks side by side, print their tables, and write them into README.md with a chart.

python benchmarks/run.py [GROUP ...]

The groups are named in that page's comments. By default all run, and `published` and `single` if OR_LIBRARY names its
files' folder.
"""

import os
import platform
import re
import sys
from collections.abc import Callable
from pathlib import Path

from command_tables import files, shipments, studies
from company_tables import further, limited, switches, taxed
from footprint_tables import carbon, depots, draws, long, recipes, single, waiting, years
from measuring import HERE
from per_plant_tables import auto, ipopt, scaling, selection
from release_tables import release
from shared_tables import caps, hedge, million, published, shared


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.processor()
    return (
        f"Measured on {os.cpu_count()} cores of {processor}, {platform.system()}, Python {platform.python_version()}.\n"
    )


GROUPS: dict[str, Callable[[], str]] = {
    group.__name__: group
    for group in (
        *(ipopt, scaling, selection, auto, files, shipments, studies, shared, published, million, caps, hedge),
        *(years, long, depots, recipes, carbon, single, waiting, draws, limited, switches, taxed, further, release),
    )
}


def main(names: list[str]) -> None:
    if not set(names) <= set(GROUPS):
        sys.exit(__doc__)
    names = names or [name for name in GROUPS if name not in ("published", "single") or "OR_LIBRARY" in os.environ]
    page = HERE / "README.md"
    for group in [machine, *(GROUPS[name] for name in names)]:
        text = group()
        print(text, flush=True)
        before, mark, rest = page.read_text(encoding="utf-8").partition(f"<!-- {group.__name__} -->\n")
        page.write_text(before + mark + text + rest[rest.index("<!-- end -->") :], encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
