"""Fits as jobs on huey, run by threads of this process."""

import asyncio
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from huey import PostgresHuey, SqliteHuey

from app.services import fit_job, fits
from app.services.fit_request import FitRequest
from app.services.paging import Document
from app.settings import Settings
from app.store.database import Database
from app.store.fits import requeue_unfinished

_POLL = 0.5  # seconds; for work that another process queues or finishes

logger = logging.getLogger(__name__)


class FitQueue:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        if database.embedded:
            # The fits table is the record, so the queue need not survive a power cut.
            self._huey = SqliteHuey(
                "almucantar", filename=str(settings.data_dir / "queue.db"), results=False, fsync=False
            )
        else:
            address = database.url.set(drivername="postgresql").render_as_string(hide_password=False)
            with database.write():  # servers that start together must not both create huey's tables
                self._huey = PostgresHuey("almucantar", dsn=address, results=False, read_timeout=_POLL)
        self._enqueue = self._huey.task(name="fit")(lambda fit_id: self._run(fit_id))
        self._queued = threading.Semaphore(0)
        self._stopping = threading.Event()
        self._waiters: dict[Callable[[], object], int] = {}
        self._threads = [
            threading.Thread(target=self._work, name="fit", daemon=True) for _ in range(settings.fit_threads)
        ]

    def start(self) -> None:
        """Begin with the fits that a stop or a crash cut short: huey forgets a job once it is taken."""
        with self._database.write() as connection:
            unfinished = requeue_unfinished(connection)
        for fit_id in unfinished:
            self._enqueue(fit_id)
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """A fit that is still running is left for the next start."""
        self._stopping.set()
        self._queued.release(len(self._threads))
        for thread in self._threads:
            thread.join(timeout=2)
        self._huey.storage.close()

    def submit(self, request: FitRequest) -> int:
        fit_id = fits.record(self._database, request)
        self._enqueue(fit_id)
        self._queued.release()
        return fit_id

    async def wait(self, fit_id: int, seconds: float) -> Document:
        """The fit, as soon as it ends or when the time is up. Waiting holds no thread."""
        loop, ended = asyncio.get_running_loop(), asyncio.Event()
        deadline, wake = loop.time() + seconds, partial(loop.call_soon_threadsafe, ended.set)
        self._waiters[wake] = fit_id
        try:
            while True:
                ended.clear()
                fit = await asyncio.to_thread(fits.get, self._database, fit_id)
                if fits.is_finished(fit) or loop.time() >= deadline:
                    return fit
                with suppress(TimeoutError):
                    await asyncio.wait_for(ended.wait(), min(deadline - loop.time(), _POLL))
        finally:
            del self._waiters[wake]

    def _run(self, fit_id: int) -> None:
        fit_job.run(self._database, fit_id)
        for wake, awaited in self._waiters.copy().items():
            if awaited == fit_id:
                wake()

    def _work(self) -> None:
        # Not huey's own consumer, which wants the main thread's signals and finds SQLite jobs only by polling.
        while not self._stopping.is_set():
            try:
                if task := self._huey.dequeue():
                    self._huey.execute(task)
                elif self._database.embedded:  # on PostgreSQL, dequeue itself waits
                    self._queued.acquire(timeout=_POLL)
            except Exception:
                logger.exception("the job queue cannot be read")
                self._stopping.wait(2 * _POLL)
        if not self._database.embedded:
            self._huey.storage.close()  # each thread listens on a connection of its own
