"""Run a solver so that nothing it does can reach the user: no noise, no hang, no process left behind."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from plantplan.solvers.nl import tether
from plantplan.solvers.nl.embedded import LOG
from plantplan.solvers.watch import Watch

CREATE_NEW_PROCESS_GROUP = 0x200
ENDING_SECONDS, POLL_SECONDS = 5, 0.005
KEPT_BYTES = 1_000_000


def apart() -> dict[str, Any]:
    """Arguments for Popen, so that Ctrl-C reaches this process alone."""
    return {"creationflags": CREATE_NEW_PROCESS_GROUP} if sys.platform == "win32" else {"start_new_session": True}


def tethered(command: Sequence[str]) -> list[str]:
    """The command, such that Linux ends it if this process is killed. Its program is given by its path."""
    launcher = [sys.executable, "-I", "-S", tether.__file__, str(os.getpid())]
    return [*launcher, *command] if sys.platform == "linux" else list(command)


def kill_tree(process: "subprocess.Popen[bytes]") -> None:
    """End a process that was started `apart`, and all that it started. No step waits without a limit."""
    for pipe in filter(None, (process.stdin, process.stdout)):
        # Closing waits for any thread that is using the pipe, which only the kill may release.
        threading.Thread(target=_close, args=(pipe,), daemon=True).start()
    if process.returncode is not None and (process.stdin or sys.platform == "win32"):
        return  # its number may be another's by now
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        if sys.platform == "win32":
            command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(
                command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=False, timeout=ENDING_SECONDS
            )
        else:
            os.killpg(process.pid, signal.SIGKILL)
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        process.kill()
        process.wait(ENDING_SECONDS)


def _close(pipe: IO[bytes]) -> None:
    with contextlib.suppress(OSError, ValueError):
        pipe.close()


def environment(extra: Mapping[str, str]) -> dict[str, str]:
    return {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **os.environ, **extra}


def wait(
    process: "subprocess.Popen[bytes]", seconds: float, watch: Watch, done: Callable[[], bool] = lambda: False
) -> int | None:
    """Its exit status; None if it is still running."""
    deadline = time.monotonic() + seconds
    while process.poll() is None and not done() and time.monotonic() < deadline and not watch.interrupted:
        if watch.chores:
            watch.chores.pop()()
        else:
            time.sleep(POLL_SECONDS)
    return process.poll()


def printed(folder: Path) -> str:
    """The end of what a solver printed."""
    with contextlib.suppress(FileNotFoundError), (folder / LOG).open("rb") as output:
        output.seek(max(output.seek(0, os.SEEK_END) - KEPT_BYTES, 0))
        return output.read().decode(errors="replace")
    return ""


def run(
    command: Sequence[str], folder: Path, seconds: float, watch: Watch, extra: Mapping[str, str]
) -> tuple[int | None, str]:
    """The exit status (None if it had to be stopped) and all that it printed. `extra` is added to its environment."""
    with (folder / LOG).open("wb") as output:
        try:
            process = subprocess.Popen(
                tethered(command),
                cwd=folder,
                env=environment(extra),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                **apart(),
            )
        except OSError as error:
            return tether.NOT_STARTED, f"{command[0]} could not be started: {error.strerror}"
        try:
            status = wait(process, seconds, watch)
        finally:
            kill_tree(process)
    return status, printed(folder)
