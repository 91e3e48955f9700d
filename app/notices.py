"""Warnings and reasons: a sentence for people, with a stable code for programs."""

from collections.abc import Sequence
from typing import Self

UNCLASSIFIED = "unclassified"  # the code of what was stored before there were codes


class Notice(str):
    """The text may be reworded in any release. The code, in snake case, never changes once released."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))


def as_notice(text: str) -> Notice:
    return text if isinstance(text, Notice) else Notice(UNCLASSIFIED, text)


def listed(names: Sequence[str]) -> str:
    """The first few, for a notice about many."""
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
