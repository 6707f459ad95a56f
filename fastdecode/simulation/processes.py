"""Worker processes on this machine.

They are fresh interpreters that talk over pipes. Unlike `multiprocessing`, that neither forks a
process with threads nor imports the caller's script again, so it works in notebooks and without
a `__main__` guard. A worker ends the moment its pipe closes, so none outlives a killed run.

loky would also do without the guard, but in version 3.7 its workers stay behind when their parent is
killed, and one worker that dies breaks the whole pool with all the tasks under way. Mending both takes
about as much code as this module. Jobs do travel by cloudpickle, as they would with loky.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any, NoReturn

from fastdecode import compiling
from fastdecode.simulation.job import Job, Report, Task
from fastdecode.simulation.parcels import pack
from fastdecode.simulation.pools import Answer, Pool, PoolLost, run

_ATTEMPTS = 3
_COMPILING = "compiling"
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    f"from {__name__} import serve; serve()"
)
"""Ctrl-C reaches the whole process group, and is for the caller alone to act on."""


class Processes(Pool):
    """A thread for each worker feeds it one task at a time, and replaces it if it dies."""

    def __init__(self, job: Job, workers: int) -> None:
        self._parcel, self._workers = pack(job), workers
        self._threads, self._own = ThreadPoolExecutor(workers), threading.local()
        self._started: list[subprocess.Popen[bytes]] = []
        self._lock, self._closed = threading.Lock(), False

    def width(self) -> int:
        return 2 * self._workers

    def submit(self, task: Task, with_job: bool = False) -> Answer:
        return self._threads.submit(self._run, task)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._started:
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._started:
            with contextlib.suppress(OSError), process:  # closes the pipes and waits
                pass

    def _run(self, task: Task) -> Report:
        for _ in range(_ATTEMPTS):
            fresh = getattr(self._own, "process", None) is None
            process = self._own.process = self._start() if fresh else self._own.process
            try:
                if fresh:
                    _send(process.stdin, self._parcel)
                _send(process.stdin, task)
                while (answer := pickle.load(process.stdout)) == _COMPILING:
                    compiling.announce()
            except (EOFError, OSError, pickle.UnpicklingError):
                self._own.process = None
                process.kill()
                continue
            return answer
        raise PoolLost(f"{_ATTEMPTS} workers in a row died, the last with exit status {process.wait()}")

    def _start(self) -> Any:
        with self._lock:
            if self._closed:
                raise RuntimeError("the run has ended")
            command = [sys.executable, "-P", "-c", _START, *map(str, sys.path)]
            self._started.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
            return self._started[-1]


def serve() -> NoReturn:
    """A worker's life: take the job, then answer tasks.

    The pipes are first moved off the standard streams, which libraries use as they please. On Windows,
    loading one that so much as looks at standard input would hang while a thread waits on it.
    """
    requests, answers = (
        os.fdopen(os.dup(sys.stdin.fileno()), "rb"),
        os.fdopen(os.dup(sys.stdout.fileno()), "wb"),
    )
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        finally:
            os._exit(0)

    def reply(message: Any) -> None:
        try:
            _send(answers, message)
        except OSError:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    compiling.watchers[:] = [lambda: reply(_COMPILING)]  # the caller speaks for all its workers
    parcel = inbox.get()
    while True:
        reply(run("", inbox.get(), parcel))


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
