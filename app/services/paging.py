"""Cursors: the place of a page's last row in a unique order."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from app.schemas.common import PageQuery
from app.services.errors import ClientError
from app.store.database import AnyRow

Document = dict[str, Any]


@dataclass(frozen=True)
class Paging:
    limit: int
    cursor: str | None = None

    @classmethod
    def of(cls, query: PageQuery) -> Self:
        return cls(query.limit, query.cursor)

    @property
    def fetch(self) -> int:
        """One row more than the page, to learn whether another follows."""
        return self.limit + 1

    def after_id(self) -> int | None:
        return self.parts(1)[0] if self.cursor else None

    def after_time(self) -> tuple[int, int] | None:
        if not self.cursor:
            return None
        time, row_id = self.parts(2)
        return time, row_id

    def parts(self, count: int) -> list[int]:
        parts = [int(part) for part in (self.cursor or "").split("_") if re.fullmatch(r"-?[0-9]{1,19}", part)]
        if len(parts) != count or "_".join(map(str, parts)) != self.cursor or max(map(abs, parts)) >= 2**63:
            raise ClientError("the cursor is not one that this list gave as `next`", "cursor")
        return parts

    def page(self, rows: Sequence[AnyRow], show: Callable[[AnyRow], Document], by_time: bool = False) -> Document:
        last = rows[self.limit - 1] if len(rows) > self.limit else None
        following = None if last is None else f"{last.time}_{last.id}" if by_time else str(last.id)
        return {"items": [show(row) for row in rows[: self.limit]], "next": following}


def nothing_known(kind: str, name: str) -> Document:
    return {"items": [], "next": None, "warnings": [f"No {kind} is known as {name}."]}
