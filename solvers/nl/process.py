"""Run a solver so that nothing it does can reach the user: no noise, no hang, no process left behind."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from plantplan.solvers.watch import Watch

PR_SET_PDEATHSIG = 1


def die_with_parent() -> Callable[[], object] | None:
    """A `preexec_fn` with which Linux ends the child even if this process is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


def kill_tree(process: "subprocess.Popen[bytes]") -> None:
    """End a process that was started in a session of its own, and all that it started."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def run(
    command: Sequence[str], folder: Path, seconds: float, watch: Watch, extra: Mapping[str, str]
) -> tuple[int | None, str]:
    """The exit status (None if it had to be stopped) and all that it printed. `extra` is added to its environment."""
    log, deadline = folder / "solver.log", time.monotonic() + seconds
    with log.open("wb") as output:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **os.environ, **extra},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                preexec_fn=die_with_parent(),
            )
        except OSError as error:
            return 126, f"{command[0]} could not be started: {error.strerror}"
        try:
            while process.poll() is None and time.monotonic() < deadline and not watch.interrupted:
                time.sleep(0.005)
            status = process.poll()
        finally:
            kill_tree(process)
    with log.open("rb") as output:
        output.seek(max(log.stat().st_size - 1_000_000, 0))
        return status, output.read().decode(errors="replace")
