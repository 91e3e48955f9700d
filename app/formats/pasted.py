"""Text as it is mailed or pasted: quoted, indented, with collapsed spaces, among prose, and of several formats.

`split` gives each reader its own lines, as they were before the journey. Other lines are left empty, so that a
rejection's line is that of the file.
"""

import html
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.formats.reading import Format, FormatError, Lines, lines_of, numbered_lines
from app.formats.title_lines import is_title

PROSE = "line of prose"
SEARCHED = 50_000  # characters at either end of a text in which its format, and any prose, is looked for
_MOST_PROSE = 200_000  # lines; each takes long to try against every format
_FEWEST_DIGITS = 6  # in a record of any format
_MOST_LEADING_BLANKS = 20  # that a format's own line may have

_QUOTE = re.compile(r"^(?: {0,8}[A-Za-z]{0,4}>)+ ?|^ *(?:```|~~~)\w* *$", re.MULTILINE)
_FROM_A_PAGE = re.compile(r"^&gt;|&nbsp;|<br */?>$", re.MULTILINE)  # left by copying the source of a list's archive
_BULLET = re.compile(r"^[-*|:•] +")
_COMMENT = re.compile(r"\s*(?:[#*!%]|COMMENT|00 )")
_WORD = re.compile(r"[^\W\d_A-Z]{2}")
_MAIL_HEADER = re.compile(r"[A-Z][\w-]*: ")


@dataclass
class Split:
    texts: list[tuple[Format[Any], str]] = field(default_factory=list)
    prose: int = 0  # lines


def is_prose(line: str) -> bool:
    """Words, with hardly a number, and nothing that divides cells or marks up data."""
    text = line.strip()
    if (
        re.search(r"[=|\t{}]|[,;]\S|^[<\[\"%*+!\d]|^[A-Z_]{5,}\b|^\w+_", text)
        or len(re.findall(r"\d[\d.:-]*", text)) > 2
    ):
        return False
    return bool(_WORD.search(text) or re.fullmatch(r"[-_]{2,}", text))


def _is_data(line: str) -> bool:
    """Mostly digits, and no words: a damaged record, which must be rejected and not passed over."""
    digits = sum(map(str.isdigit, line))
    return (
        digits >= 10
        and 2 * digits > len("".join(line.split()))
        and not re.search(r"[A-Za-z][a-z]{2}|\d:\d\d|^\W*[+(]", line)
    )


def split(text: str, formats: Sequence[Format[Any]], named: Format[Any] | None = None) -> Split:
    """Formats of single lines may be mixed at will. One with a header reaches to the paragraph of another's header."""
    if not text.lstrip().startswith(("<", "{")):
        if _FROM_A_PAGE.search(text, 0, SEARCHED):
            text = html.unescape(re.sub(r"<br */?>", "", text)).replace("\xa0", " ")
        if _QUOTE.search(text, 0, SEARCHED):
            text = _QUOTE.sub("", text)
    sorter = _Sorter([each for each in formats if each.lines])
    top = text[:SEARCHED].split("\n")
    found = ((each, _header_of(each, top)) for each in ([named] if named else formats) if not each.lines)
    headers = ((each, at) for each, at in found if at and (named or not sorter.overrules(each, top, at[0])))
    if first := next(headers, None):
        may_be_several = "" in top[1:-1] and text.lstrip()[0] not in "<{["
        if cut := may_be_several and _second_section(
            top, [first[1][0], *(at[0] for each, at in headers if each.has_preamble or not is_prose(top[at[0]]))]
        ):
            upper, lower = "\n".join(top[:cut]), "\n" * cut + text.split("\n", cut)[-1]
            above, below = split(upper, formats), split(lower, formats)
            return Split(above.texts + below.texts, above.prose + below.prose)
        return _around(first[0], text, *first[1], sorter)
    if (not named or named.lines) and any(map(sorter.claim, top)):
        parted = sorter.sort_whole(text)
        if not named or any(each is named for each, _ in parted.texts):
            return parted
    whole = named or next((each for each in formats if each.lines and each.found_in("\n".join(top))), None)
    return Split([(whole, text)] if whole else [])


def _second_section(top: list[str], headers: list[int]) -> int | None:
    """Where the paragraph begins that has, under prose at most, a header later than the first."""
    for header in sorted(set(headers))[1:]:
        start = header
        while top[start - 1].strip() and is_prose(top[start - 1]):
            start -= 1
        follows_data = any(re.search(r"\d", line) for line in top[min(headers) + 1 : start])
        if follows_data and not top[start - 1].strip() and not _COMMENT.match(top[header]):
            return start
    return None


def _header_of(chosen: Format[Any], top: list[str]) -> tuple[int, int] | None:
    """The index of the line that shows the format, and how far it has been indented."""
    if place := chosen.found_in("\n".join(top)):
        return place - 1, 0
    if not chosen.has_preamble and (place := chosen.found_in("\n".join(map(str.lstrip, top)))):
        return place - 1, len(top[place - 1]) - len(top[place - 1].lstrip())
    return None


def _around(chosen: Format[Any], text: str, header: int, indent: int, sorter: "_Sorter") -> Split:
    """Takes prose and the lines of other formats from above the header, and from below the last line of data."""
    top = text[:SEARCHED].split("\n")
    head = [] if text.lstrip()[:1] in "<{" else list(enumerate(top[:header], 1))
    end = text[-SEARCHED:].split("\n")
    last = text.count("\n") + 1
    # In a table divided by spaces or tabs, a row could pass for a site.
    with_sites = "\t" not in top[header] and (not chosen.has_preamble or re.search("[,;|]", top[header]) is not None)
    tail: list[tuple[int, str]] = []
    for place, line in zip(range(last, header + 1, -1), end[:0:-1], strict=False):
        is_title = bool(tail) and sorter.takes_title(tail[-1][1])
        is_label = bool(tail) and line.startswith("#")
        if line.strip() and not (sorter.is_foreign(line, with_sites) or is_prose(line) or is_title or is_label):
            break
        tail += [(place, line)] if line.strip() else []
    if chosen.has_preamble and not any(sorter.is_foreign(line, with_sites) for _, line in tail):
        tail = []  # a table tells its own rows from prose better
    outside = [
        (place, line)
        for (place, line), (_, following) in zip(head, [*head[1:], (0, "")], strict=False)
        if sorter.is_foreign(line, with_sites=True)
        or sorter.takes_title(following)
        or (not chosen.has_preamble and _is_greeting(line))
    ] + tail[::-1]
    parted = sorter.sort(outside)
    if outside or indent:
        taken, margin = {place for place, _ in outside}, re.compile(rf"^[ \t]{{0,{indent}}}")
        kept = ("" if place in taken else margin.sub("", line) for place, line in enumerate(lines_of(text), 1))
        text = "\n".join(kept)
    return Split([(chosen, text), *parted.texts], parted.prose)


def _is_greeting(line: str) -> bool:
    text = line.strip()
    return bool(
        is_prose(text) or _MAIL_HEADER.match(text) or (text.endswith(":") and _WORD.search(text) and text[0].isalpha())
    )


class _Sorter:
    """Deals lines out among the formats that have a record on each line."""

    def __init__(self, formats: list[Format[Any]]) -> None:
        self._formats = [(each, each.lines) for each in formats if each.lines]

    def claim(self, line: str) -> tuple[Format[Any], str] | None:
        """The format whose line this is, and the line in its columns."""
        if not (text := line.strip()) or text.startswith("#"):
            return None
        for each, lines in self._formats:
            if lines.exact.match(line):
                return each, line
        if sum(map(str.isdigit, text)) < _FEWEST_DIGITS:
            return None
        text = _BULLET.sub("", text)
        for body in dict.fromkeys([text, line.expandtabs().strip()]):
            for blanks in range(_MOST_LEADING_BLANKS + 1):
                for each, lines in self._formats:
                    if lines.exact.match(shifted := " " * blanks + body):
                        return each, shifted
        for each, lines in self._formats:
            if lines.respaced and (respaced := lines.respaced(text)):
                return each, respaced
        return next(
            ((each, line) for each, lines in self._formats if lines.resembles and lines.resembles.search(text)), None
        )

    def is_foreign(self, line: str, with_sites: bool = False) -> bool:
        """Whether a line near a file with a header is surely not part of it."""
        claimed = self.claim(line)
        return bool(
            claimed
            and (lines := claimed[0].lines)
            and (with_sites or lines.is_distinct)
            and lines.exact.match(claimed[1])
        )

    def takes_title(self, line: str) -> bool:
        claimed = self.claim(line)
        return bool(claimed and _is_titled(*claimed))

    def overrules(self, headed: Format[Any], top: list[str], header: int) -> bool:
        """Whether what looks like a header only labels the columns of such lines, or is a remark among them."""
        below = next((line for line in top[header + 1 :] if re.search(r"\d", line)), "")
        is_remark = not headed.has_preamble and (is_prose(top[header]) or top[header].startswith("#"))
        return self.is_foreign(below) or (is_remark and any(map(self.is_foreign, top)))

    def sort_whole(self, text: str) -> Split:
        for each, lines in self._formats:
            if all(lines.exact.match(line) for _, line in numbered_lines(text)):
                return Split([(each, text)])
        return self.sort(numbered_lines(text))

    def sort(self, numbered: Iterable[tuple[int, str]]) -> Split:
        piles = _Piles()
        unclaimed: list[tuple[int, str]] = []
        latest: Format[Any] | None = None
        for place, line in numbered:
            if not (claimed := self.claim(line)):
                unclaimed += [(place, line)] if line.strip() and not line.lstrip().startswith("#") else []
                if len(unclaimed) + piles.prose > _MOST_PROSE:
                    raise FormatError(f"more than {_MOST_PROSE:,} lines are in no format that is read", place)
                continue
            (chosen, line), title = claimed, None
            if unclaimed and _is_titled(chosen, line) and not _goes_with(latest, unclaimed[-1][1]):
                title = unclaimed.pop() if is_title(unclaimed[-1][1].strip()) else None
            piles.add_unclaimed(unclaimed, latest, chosen)
            if title:
                piles.add(chosen, title[0], title[1].strip())
            piles.add(chosen, place, line)
            unclaimed, latest = [], chosen
        piles.add_unclaimed(unclaimed, latest, None)
        return Split(
            [(each, piles.texts[each.name].getvalue()) for each, _ in self._formats if each.name in piles.texts],
            piles.prose,
        )


def _is_titled(chosen: Format[Any], line: str) -> bool:
    return bool(chosen.lines and chosen.lines.titled and chosen.lines.titled.match(line))


def _goes_with(chosen: Format[Any] | None, line: str) -> bool:
    lines: Lines | None = chosen.lines if chosen else None
    return bool(lines and lines.companions and lines.companions.match(line.strip()))


class _Piles:
    def __init__(self) -> None:
        self.texts: dict[str, io.StringIO] = {}
        self.prose = 0
        self._places: dict[str, int] = {}

    def add(self, chosen: Format[Any], place: int, line: str) -> None:
        if chosen.name not in self.texts:
            self.texts[chosen.name] = io.StringIO()
        self.texts[chosen.name].write("\n" * (place - self._places.get(chosen.name, 1)) + line)
        self._places[chosen.name] = place

    def _is_stray(self, owner: Format[Any], place: int, line: str) -> bool:
        """One word in small letters, right under a record, is no sentence and no signature."""
        return self._places.get(owner.name) == place - 1 and re.fullmatch(r"[a-z]+", line) is not None

    def add_unclaimed(
        self, lines: list[tuple[int, str]], before: Format[Any] | None, after: Format[Any] | None
    ) -> None:
        for place, line in lines:
            if owner := next((each for each in (before, after) if _goes_with(each, line)), None):
                self.add(owner, place, line.strip())
            elif (owner := before or after) and (_is_data(line) or self._is_stray(owner, place, line)):
                self.add(owner, place, line)
            else:
                self.prose += 1
