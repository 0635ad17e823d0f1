"""Ctrl-C, at the moments when it is most awkward."""

import _thread
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from seromeld.commands.parallel import map_tasks
from seromeld.national.run.many.executors import Pool, completed

PRESS_ON_IMPORT = """
import signal, sys
def press(event, arguments):
    if event == "import" and arguments[0] == {module!r}:
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(press)
"""
AWKWARD_WORK = {
    "comes out as another error": "try: press()\n    except BaseException: raise ImportError",
    "is swallowed by a callback": "ctypes.CFUNCTYPE(None)(press)(); time.sleep(600)",
    "finds a thread compiling": "threading.Thread(target=time.sleep, args=[600]).start(); press()",
}


def ending(*words, **options):
    done = subprocess.run(
        [sys.executable, *words], capture_output=True, text=True, timeout=120, **options
    )
    return done.returncode, done.stderr.strip()


INTERRUPTED = (130, "Interrupted. Earlier results are unchanged.")


@pytest.mark.parametrize("module", ["seromeld.commands.command", "typer", "numpy"])
def test_during_start_up(tmp_path, module):
    (tmp_path / "sitecustomize.py").write_text(PRESS_ON_IMPORT.format(module=module))
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}}
    assert ending("-m", "seromeld", "demo", "--quiet", **options) == INTERRUPTED


@pytest.mark.parametrize("how", AWKWARD_WORK)
def test_when_it(how):
    program = f"""
import ctypes, signal, threading, time
from seromeld.interrupts import run_interruptibly
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler, "a library must leave it"
def press():
    signal.raise_signal(signal.SIGINT)
def work():
    {AWKWARD_WORK[how]}
run_interruptibly(work)
"""
    assert ending("-c", program) == INTERRUPTED


@pytest.mark.parametrize("waiting_for", ["threads", "countries"])
def test_a_wait_notices_it_even_where_signals_end_no_wait(waiting_for):
    """`interrupt_main` sets the flag and wakes nothing, as Ctrl-C does on Windows."""
    released, outlasted = threading.Event(), []

    def task(number):
        if number == 0:
            threading.Timer(0.3, _thread.interrupt_main).start()
        outlasted.append(not released.wait(30))

    with ThreadPoolExecutor(2) as executor:
        with pytest.raises(KeyboardInterrupt):
            if waiting_for == "threads":
                map_tasks(task, [0, 1], workers=2, stage="")
            else:
                list(completed(Pool(executor, 2), task, [0, 1]))
        released.set()
    assert not any(outlasted)
