"""Where tasks run: in the caller's thread, or on an executor whose workers each keep the job."""

import os
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import cached_property
from typing import TypeAlias

from fastdecode.simulation.job import Job, Report, Task
from fastdecode.simulation.parcels import Failure, Parcel, pack, unpack
from fastdecode.simulation.tally import Tally

SECONDS_TO_WAIT = 0.2

_MOST_JOBS = 8

Answer: TypeAlias = Future[Report | None]
"""None comes from a worker that does not have the task's job."""


class PoolLost(RuntimeError):
    """The workers are gone, through no fault of a task."""


class Pool(ABC):
    @abstractmethod
    def width(self) -> int:
        """How many tasks to keep submitted."""

    @abstractmethod
    def submit(self, task: Task, with_job: bool = False) -> Answer:
        """Start a task. One that is sent `with_job` is never answered with None."""

    def collect(self, running: dict[Answer, Task], take: Callable[[Task, Report], object]) -> None:
        """Wait a moment, hand over every task that has ended, and only then raise the first error of them."""
        wait(running, SECONDS_TO_WAIT, FIRST_COMPLETED)
        errors: list[BaseException] = []
        for answer in [answer for answer in running if answer.done()]:
            task = running.pop(answer)
            try:
                report = self.result(answer)
                if report is None:
                    running[self.submit(task, with_job=True)] = task
                    continue
            except Exception as error:
                errors.append(error)
                continue
            take(task, report)
            if report.error is not None:
                errors.append(report.error.opened() if isinstance(report.error, Failure) else report.error)
        if errors:
            raise errors[0]
        self.check()

    def result(self, answer: Answer) -> Report | None:
        """The outcome of a task that has ended."""
        if answer.cancelled():
            raise PoolLost("the executor was shut down before the run was done")
        return answer.result()

    def check(self) -> None:
        """Raise `PoolLost` if the tasks under way will never end."""
        return

    def close(self) -> None:
        """Let go of the job and of whatever this pool started."""
        return


class Inline(Pool):
    def __init__(self, job: Job) -> None:
        self._job = job

    def width(self) -> int:
        return 1

    def submit(self, task: Task, with_job: bool = False) -> Answer:
        future: Answer = Future()
        future.set_result(self._job.run(task))
        return future


class Borrowed(Pool):
    """The caller's executor. Tasks carry only the job's key; the job follows when a worker lacks it."""

    def __init__(self, job: Job, executor: Executor, workers: int | None) -> None:
        self._job, self._executor, self._key = job, executor, uuid.uuid4().hex
        self._workers = workers or getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        _keep(self._key, job)  # threads and forked processes need no copy

    def width(self) -> int:
        return 2 * self._workers

    def submit(self, task: Task, with_job: bool = False) -> Answer:
        return self._executor.submit(run, self._key, task, self._parcel if with_job else None)

    def close(self) -> None:
        forget(self._key)

    @cached_property
    def _parcel(self) -> Parcel:
        return pack(self._job)


# What follows runs in the workers.

_jobs: dict[str, Job] = {}


def install(key: str, parcel: Parcel) -> Job:
    job = _jobs.get(key) or unpack(parcel)
    _keep(key, job)
    return job


def forget(key: str) -> None:
    _jobs.pop(key, None)


def run(key: str, task: Task, parcel: Parcel | None) -> Report | None:
    try:
        job = install(key, parcel) if parcel else _jobs.get(key)
        report = job.run(task) if job else None
    except Exception as error:
        report = Report(Tally(), error=error)
    return report if not report or report.error is None else report._replace(error=Failure.of(report.error))


def _keep(key: str, job: Job) -> None:
    """A borrowed worker is never told that a run has ended, so it keeps only the latest jobs."""
    _jobs[key] = job
    for old in list(_jobs)[:-_MOST_JOBS]:
        forget(old)
