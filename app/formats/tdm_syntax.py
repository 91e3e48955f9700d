"""The two encodings of a CCSDS Tracking Data Message, keyword = value and XML, read into one structure."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

import defusedxml.sax
from defusedxml import DefusedXmlException

from app.formats.reading import FormatError, Reading, numbered_lines


class Datum(NamedTuple):
    line: int
    keyword: str
    epoch: str
    value: str


@dataclass
class Segment:
    metadata: dict[str, str] = field(default_factory=dict)
    data: list[Datum] = field(default_factory=list)
    damaged_at: int | None = None  # a line of its metadata that could not be read


def segments(text: str, reading: Reading[Any]) -> list[Segment]:
    found = _from_xml(text) if text.lstrip().startswith("<") else _from_keywords(text, reading)
    if not found:
        raise FormatError("the message has no segment of metadata and data")
    return found


def _from_keywords(text: str, reading: Reading[Any]) -> list[Segment]:
    found: list[Segment] = []
    section = "header"
    for place, line in numbered_lines(text):
        keyword, equals, value = (part.strip() for part in line.partition("="))
        keyword = keyword.upper()
        if keyword.startswith("COMMENT"):
            continue
        if keyword == "META_START":
            found.append(Segment())
            section = "metadata"
        elif keyword in ("META_STOP", "DATA_START") and section in ("metadata", "data"):
            section = "data"
        elif keyword == "DATA_STOP":
            section = "header"
        elif section == "metadata" and equals:
            found[-1].metadata[keyword] = value
        else:
            with reading.at(place):
                parts = re.sub(r"\[.*\]$", "", value).split()  # a unit may follow the value
                if section == "metadata":
                    found[-1].damaged_at = place
                if not equals:
                    raise ValueError("the line is not of the form KEYWORD = value")
                if section == "data" and len(parts) != 2:
                    raise ValueError(f"{keyword[:40]} needs an epoch and a value")
                if section == "data":
                    found[-1].data.append(Datum(place, keyword, *parts))
                elif len(parts) == 2 and re.match(r"\d{4}-\d", parts[0]):
                    raise ValueError("the measurement is outside any segment")
    if section == "data":
        reading.warn("The message ends without DATA_STOP: it may have been cut short.")
        if found[-1].data and found[-1].data[-1].line == text.count("\n") + 1:
            with reading.at(found[-1].data.pop().line):
                raise ValueError("the message breaks off in this line")
    return found


class _Collector(ContentHandler):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[Segment] = []
        self._path: list[str] = []
        self._text = self._epoch = ""

    def setDocumentLocator(self, locator: Any) -> None:
        self._place = locator

    def startElement(self, name: str, attrs: Any) -> None:
        self._path.append(name.rpartition(":")[2])
        self._text = ""
        if self._path[-1] == "segment":
            self.found.append(Segment())
        elif self._path[-1] == "observation":
            self._epoch = ""

    def characters(self, content: str) -> None:
        self._text += content

    def endElement(self, name: str) -> None:
        keyword, text = self._path.pop(), self._text.strip()
        if keyword == "EPOCH":
            self._epoch = text
        elif self._path[-2:] == ["segment", "metadata"]:
            self.found[-1].metadata[keyword] = text
        elif self._path[-3:] == ["segment", "data", "observation"] and keyword != "COMMENT":
            self.found[-1].data.append(Datum(self._place.getLineNumber(), keyword, self._epoch, text))


def _from_xml(text: str) -> list[Segment]:
    collector = _Collector()
    undeclared = re.sub(r"<\?xml[^>\n]*\?>", "", text, count=1)  # the text is decoded already
    try:
        defusedxml.sax.parseString(undeclared.encode(), collector)
    except SAXParseException as error:
        raise FormatError(f"the XML is damaged: {error.getMessage()}", error.getLineNumber()) from None
    except DefusedXmlException:
        raise FormatError("XML entities and external references are not read") from None
    except (LookupError, ValueError):
        raise FormatError("the XML declaration is damaged") from None
    return collector.found
