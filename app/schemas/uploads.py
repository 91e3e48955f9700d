"""Uploads, and the receipts that they get."""

from app.schemas.common import Answer, Omitted, Warned


class Rejection(Answer):
    line: Omitted[int] = None
    """Of a file, from 1."""
    column: Omitted[int] = None
    index: Omitted[int] = None
    """In a JSON list, from 0."""
    reason: str


class PassedOver(Answer):
    kind: str
    count: int


class Receipt(Warned):
    format: Omitted[str] = None
    upload: Omitted[int] = None
    """Under which the file is kept."""
    created: int
    duplicates: int
    """Records that were stored already."""
    rejected: list[Rejection]
    passed_over: list[PassedOver]
    """Kinds of record that are valid, but of no use here."""


class ObjectReceipt(Receipt):
    objects: list[str]
