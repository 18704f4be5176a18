"""Run a program so that Linux ends it if its parent is killed.

    python tether.py PARENT PROGRAM ARGUMENT ...

Python cannot safely do this between fork and exec, where another thread may have held a lock. So it is a script, which
imports nothing of plantplan, and then becomes the program.
"""

import ctypes
import os
import signal
import sys

PR_SET_PDEATHSIG, NOT_STARTED = 1, 126


def main(parent: str, program: str, *arguments: str) -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != int(parent):  # it was killed before that took effect
        sys.exit(NOT_STARTED)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would inherit that
    try:
        os.execv(program, [program, *arguments])
    except OSError as error:
        print(f"{program} could not be started: {error.strerror}")
        sys.exit(NOT_STARTED)


if __name__ == "__main__":
    main(*sys.argv[1:])
