"""Ctrl-C on the command line ends in one sentence and status 130, whenever it comes.

The package imports this first, because it is itself imported before `main` can run. A program
that only uses the package keeps its own handling of Ctrl-C.
"""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable

INTERRUPTED = 130
_FINISHED = (None, 0, 3)
_SHOW_CURSOR = "\x1b[?25h"


def run_interruptibly(work: Callable[[], object]) -> None:
    """The first Ctrl-C lets `work` tidy up, and a second does not wait for that.

    An interrupt that lands in an import or in the compiler may come out as any other exception, or
    be swallowed by a callback from C. So what counts is that the key was pressed.
    """
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        work()
        return
    import threading

    pressed = False

    def on_ctrl_c(*_signal: object) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, _leave)
        sys.unraisablehook = _leave
        raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, on_ctrl_c)
        work()
    except BaseException as error:
        if not pressed or (isinstance(error, SystemExit) and error.code in _FINISHED):
            raise
        if any(not t.daemon for t in threading.enumerate() if t is not threading.main_thread()):
            _leave()  # Python would wait for a thread that may be compiling.
        _say_interrupted()
        raise SystemExit(INTERRUPTED) from None
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        sys.unraisablehook = (lambda _error: None) if pressed else sys.unraisablehook


def _say_interrupted() -> None:
    # The progress bar may have hidden the cursor. Windows' old console would print the code.
    cursor = _SHOW_CURSOR if os.isatty(2) and os.name != "nt" else ""
    os.write(2, f"{cursor}Interrupted. Earlier results are unchanged.\n".encode())


def _leave(*_cause: object) -> None:
    _say_interrupted()
    os._exit(INTERRUPTED)


def _is_the_command_line() -> bool:
    arguments = getattr(sys, "argv", None) or [""]
    # While `python -m NAME` imports its package, the first argument is still "-m".
    program = sys.orig_argv[-len(arguments)] if arguments[0] == "-m" else arguments[0]
    return os.path.basename(program).lower() in ("seromeld", "seromeld.exe")  # noqa: PTH119


if _is_the_command_line() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _leave)
