"""Run a function in another process, which ends itself when its time is up.

A thread or a signal could not stop SymPy inside one huge multiplication, and Windows has no alarm signal. The process
is kept for the next call, since it takes a moment to import SymPy.
"""

import atexit
import contextlib
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")

_idle: dict[int, list["subprocess.Popen[bytes]"]] = {}
"""By the process that started them, so that a fork starts its own."""


class Stopped(Exception):
    """The function gave no answer. The message says why."""


def within(seconds: float, function: Callable[..., Result], *arguments: Any) -> Result:
    if sys.platform == "emscripten":
        # A browser has no processes; the page ends its worker instead.
        return function(*arguments)
    import cloudpickle  # carries a user's own SymPy functions, which pickle cannot

    # A little is kept back, for the time that it takes a process to end.
    deadline = time.time() + seconds - min(0.3, seconds / 20)
    request = cloudpickle.dumps((function, arguments))
    worker = _take_worker()
    assert worker.stdin and worker.stdout
    try:
        pickle.dump((deadline, request), worker.stdin)
        worker.stdin.flush()
        result, error = pickle.load(worker.stdout)
    except BaseException as cause:
        _end(worker)
        if not isinstance(cause, EOFError | OSError | pickle.UnpicklingError):
            raise
        is_late = time.time() >= deadline - 0.1
        why = (
            f"The time limit of {seconds:g} s ran out."
            if is_late
            else "The checker's process died, perhaps for memory."
        )
        raise Stopped(why) from None
    _idle.setdefault(os.getpid(), []).append(worker)
    if error:
        raise error
    return result


def _take_worker() -> "subprocess.Popen[bytes]":
    with contextlib.suppress(KeyError, IndexError):
        while (worker := _idle[os.getpid()].pop()).poll() is not None:
            _end(worker)
        return worker
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-m", __name__]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)


def _end(worker: "subprocess.Popen[bytes]") -> None:
    worker.kill()
    with contextlib.suppress(OSError):
        worker.__exit__(None, None, None)
    worker.wait()


@atexit.register
def _end_all() -> None:
    for worker in _idle.pop(os.getpid(), []):
        _end(worker)


def _serve() -> None:
    import cloudpickle

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    while True:
        try:
            deadline, request = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        # This watchdog is a thread of C, which runs even while Python is busy, and outlives a killed parent.
        faulthandler.dump_traceback_later(max(deadline - time.time(), 0.001), exit=True)
        try:
            function, arguments = pickle.loads(request)
            answer = cloudpickle.dumps((function(*arguments), None))
        except Exception as error:
            answer = cloudpickle.dumps((None, error))
        faulthandler.cancel_dump_traceback_later()
        answers.write(answer)
        answers.flush()


if __name__ == "__main__":
    _serve()
