"""One process for all the calls that a solve makes to the embedded Bonmin and Ipopt.

Starting Python and loading casadi takes longer than Ipopt does on a small workbook. If the process dies or hangs it is
ended like any solver, and the next call starts another.
"""

import contextlib
import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from plantplan.solvers.nl import embedded, process
from plantplan.solvers.watch import Watch


class Resident:
    """Use it in a `with` block."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Resident":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> "subprocess.Popen[bytes]":
        """Ahead of the first call, so that it loads while the program is being built."""
        if self.process is None or self.process.poll() is not None:
            self.stop()
            self.process = subprocess.Popen(
                process.tethered([sys.executable, "-P", embedded.__file__, embedded.SERVE]),
                env=process.environment({}),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                **process.apart(),
            )
        return self.process

    def stop(self) -> None:
        if self.process is not None:
            process.kill_tree(self.process)
            self.process = None

    def run(self, words: Sequence[str], folder: Path, seconds: float, watch: Watch) -> tuple[int | None, str]:
        """As `process.run`, for the words that would follow the script's name."""
        solver, done = self.start(), folder / embedded.DONE
        assert solver.stdin is not None
        with contextlib.suppress(OSError):  # if it has just died, its exit status says so
            solver.stdin.write(json.dumps([str(folder), *words]).encode() + b"\n")
            solver.stdin.flush()
        status = process.wait(solver, seconds, watch, done.exists)
        if done.exists():
            return 0, process.printed(folder)
        self.stop()
        return status, process.printed(folder)
