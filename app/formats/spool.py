"""A list that keeps all but its latest items in a temporary file, so that a large upload fits in memory."""

import os
import pickle
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Generic, TypeVar

T = TypeVar("T")

CHUNK = 10_000  # items; as observations, about 40 MB


class Spool(Generic[T]):
    def __init__(self, items: Iterable[T] = (), spills: Callable[[T], bool] = lambda item: True) -> None:
        """Items for which `spills` is false stay in memory. All must be of one kind."""
        self._spills = spills
        self._latest: list[T] = list(items)
        self._file: IO[bytes] | None = None
        self._offsets: list[int] = []
        self._spilled = 0
        self._edits: list[Callable[[T], None]] = []

    def append(self, item: T) -> None:
        if len(self._latest) >= CHUNK and self._spills(item):
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._offsets.append(self._file.seek(0, os.SEEK_END))
            pickle.dump(self._latest, self._file, pickle.HIGHEST_PROTOCOL)
            self._spilled, self._latest = self._spilled + len(self._latest), []
        self._latest.append(item)

    def edit(self, change: Callable[[T], None]) -> None:
        """Change every item in place, once all have been added. Other changes to an item may not last."""
        self._edits.append(change)
        for item in self._latest:
            change(item)

    def chunks(self) -> Iterator[list[T]]:
        for offset in self._offsets:
            assert self._file
            self._file.seek(offset)
            chunk = pickle.load(self._file)
            for change in self._edits:
                for item in chunk:
                    change(item)
            yield chunk
        yield self._latest

    def __iter__(self) -> Iterator[T]:
        return (item for chunk in self.chunks() for item in chunk)

    def __len__(self) -> int:
        return self._spilled + len(self._latest)
