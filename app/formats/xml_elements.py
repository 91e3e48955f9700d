"""XML as a stream of closed elements. Entities and external references are refused."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

import defusedxml.sax
from defusedxml import DefusedXmlException

from app.formats.reading import FormatError

_MOST_NESTING = 32


class Element(NamedTuple):
    line: int
    parents: list[str]  # valid only while the element is being handled
    name: str
    text: str
    units: str | None


class _Walker(ContentHandler):
    def __init__(self, handle: Callable[[Element], None]) -> None:
        super().__init__()
        self._handle = handle
        self._path: list[str] = []
        self._text, self._units = "", None

    def setDocumentLocator(self, locator: Any) -> None:
        self._place = locator

    def startElement(self, name: str, attrs: Any) -> None:
        self._path.append(name.rpartition(":")[2])
        if len(self._path) > _MOST_NESTING:
            raise FormatError(f"the XML is nested deeper than the limit of {_MOST_NESTING} levels")
        self._text, self._units = "", attrs.get("units")

    def characters(self, content: str) -> None:
        self._text += content

    def endElement(self, name: str) -> None:
        name = self._path.pop()
        self._handle(Element(self._place.getLineNumber(), self._path, name, self._text.strip(), self._units))


def is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")


def walk(text: str, handle: Callable[[Element], None]) -> None:
    undeclared = re.sub(r"<\?xml[^>\n]*\?>", "", text, count=1)  # the text is decoded already
    try:
        defusedxml.sax.parseString(undeclared.encode(), _Walker(handle))
    except SAXParseException as error:
        raise FormatError(f"the XML is damaged: {error.getMessage()}", error.getLineNumber()) from None
    except DefusedXmlException:
        raise FormatError("XML entities and external references are not read") from None
    except FormatError:
        raise
    except (LookupError, ValueError):
        raise FormatError("the XML declaration is damaged") from None
