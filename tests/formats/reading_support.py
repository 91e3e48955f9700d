"""What an upload reads as."""

import pytest

from app.formats import registry
from app.formats.reading import FormatError, Hints


def parts(content, **hints):
    data = content if isinstance(content, bytes) else content.encode()
    return registry.read_upload(registry.ANY, data, None, Hints(**{"two_way_values": "halved"} | hints))


def reading(content, **hints):
    (part,) = parts(content, **hints)
    return part.reading


def dumped(found):
    return [record.model_dump(mode="json", exclude_defaults=True) for _, record in found.records]


def records(content, **hints):
    found = reading(content, **hints)
    assert found.rejected == []
    return dumped(found)


def warning_codes(content, **hints):
    return [each.code for each in reading(content, **hints).warnings]


def refusal(content, **hints):
    with pytest.raises(FormatError) as caught:
        parts(content, **hints)
    return str(caught.value)
