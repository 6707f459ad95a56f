"""A Dask cluster as a pool. Only a run on one imports this module, since `distributed` is optional."""

import contextlib
import time
from typing import Any

from distributed import WorkerPlugin

from fastdecode.simulation import pools
from fastdecode.simulation.job import Job

_SECONDS_BETWEEN_HEADCOUNTS = 2


class _Delivery(WorkerPlugin):
    """The scheduler hands this to each worker once, also to those that join or restart later."""

    def __init__(self, key: str, parcel: pools.Parcel) -> None:
        self.name, self._key, self._parcel = f"fastdecode-{key}", key, parcel

    def setup(self, worker: Any) -> None:
        pools.install(self._key, self._parcel)

    def teardown(self, worker: Any) -> None:
        pools.forget(self._key)


class DaskPool(pools.Borrowed):
    """Dask itself runs the tasks of a lost worker again elsewhere."""

    def __init__(self, job: Job, client: Any, workers: int | None) -> None:
        super().__init__(job, client.get_executor(pure=False), workers)
        self._client, self._fixed, self._counted = client, workers is not None, -float("inf")
        self._plugin = _Delivery(self._key, self._parcel)
        try:
            client.register_plugin(self._plugin)
        except BaseException:
            self.close()
            raise

    def width(self) -> int:
        if not self._fixed and time.monotonic() > self._counted + _SECONDS_BETWEEN_HEADCOUNTS:
            self._workers, self._counted = max(1, sum(self._client.nthreads().values())), time.monotonic()
        return super().width()

    def close(self) -> None:
        super().close()
        with contextlib.suppress(Exception):  # a cluster that is gone must not cost the run its results
            self._client.unregister_worker_plugin(self._plugin.name)
