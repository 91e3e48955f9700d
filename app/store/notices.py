"""Column types that keep a notice's code with its text."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import JSON, Dialect, TypeDecorator

from app.notices import UNCLASSIFIED, Notice

_REPORT_NOTICES = ("reasons", "warnings")


def _written(notices: list[Notice]) -> list[dict[str, str]]:
    return [{"code": each.code, "text": str(each)} for each in notices]


def _read(stored: list[str | dict[str, str]]) -> list[Notice]:
    """The first releases stored the text alone."""
    return [Notice(UNCLASSIFIED, each) if isinstance(each, str) else Notice(**each) for each in stored]


def _converted(report: Any, convert: Callable[[Any], Any]) -> Any:
    return report | {name: convert(report[name]) for name in _REPORT_NOTICES if name in report}


class NoticeList(TypeDecorator[list[Notice]]):
    impl, cache_ok = JSON, True

    def process_bind_param(self, value: Any, dialect: Dialect) -> Any:
        return _written(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> list[Notice]:
        return _read(value)


class Report(TypeDecorator[dict[str, Any]]):
    """A JSON object whose `reasons` and `warnings` are notices."""

    impl, cache_ok = JSON, True

    def process_bind_param(self, value: Any, dialect: Dialect) -> Any:
        return _converted(value, _written)

    def process_result_value(self, value: Any, dialect: Dialect) -> dict[str, Any]:
        return _converted(value, _read)
