"""From bytes to text: the one place that decodes."""

import codecs
import unicodedata

from app.formats.reading import FormatError, TooLarge

MOST_BYTES = 256 * 2**20

_SAMPLED = 1000  # bytes or characters, by which text is told from other data
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Spaces and minus signs as word processors write them; marks left by joining files; DOS's end of file.
_PLAIN = str.maketrans(
    dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u202f", " ") | {"\u2212": "-"} | dict.fromkeys("\ufeff\x1a")
)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def too_large() -> TooLarge:
    return TooLarge(f"the upload is larger than {MOST_BYTES // 2**20} MiB, once unpacked")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


def decode(data: bytes) -> tuple[str, bool]:
    """Text with plain spaces and newlines, and whether some bytes were not Unicode and were read as Windows-1252."""
    if data.startswith(_OLD_OFFICE):
        raise FormatError("of office documents only .xlsx is read, without a password: save it as that, or as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and (top := data[:_SAMPLED]).count(0) > len(top) // 3:  # in UTF-16, half of ASCII's bytes
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding:
            raise FormatError(f"the file is not text, or is damaged {encoding} at byte {error.start}") from None
        text, guessed = data.decode(errors="windows-1252"), True
    if "\0" in text[:_SAMPLED]:
        raise FormatError(
            "the file is not text, as it has NUL bytes; of packed files gzip, zip, tar and .xlsx are read"
        )
    if not text.strip():
        raise FormatError("the file is empty")
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed
