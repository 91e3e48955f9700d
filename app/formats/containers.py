"""The texts in an upload, which may be gzipped, a zip or tar file, a workbook, or a mail with attachments."""

import email
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from app.formats import text, workbooks
from app.formats.reading import FormatError, TooLarge

MOST_FILES = 10_000
_DEEPEST = 3  # such as a gzipped file in a zip file, gzipped again for the journey
_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX/|Thumbs\.db$|desktop\.ini$|~\$)")
_MAIL = re.compile(rb"(?:From .*\n)?(?:[\w-]+:.*\n|[ \t].*\n)*?(?i:MIME-Version|Content-Transfer-Encoding):")
_MAIL_HEAD = 30_000  # bytes
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


class Member(NamedTuple):
    name: str | None  # None for the upload itself
    data: bytes


def members(data: bytes) -> Iterator[Member]:
    """Together they are held to the size that one file may have."""
    return _Unpacker().members(Member(None, data), _DEEPEST)


class _Unpacker:
    def __init__(self) -> None:
        self._bytes_left, self._files_left = text.MOST_BYTES, MOST_FILES

    def members(self, member: Member, depth: int) -> Iterator[Member]:
        name, data = member
        if data.startswith(b"\x1f\x8b"):
            kind, inner = "gzip stream", self._gzipped(data)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            kind, inner = "zip file", self._zipped(data)
        elif data[257:262] == b"ustar" and b"\0" in data[:257]:
            kind, inner = "tar file", self._tarred(data)
        elif _MAIL.match(data[:_MAIL_HEAD]):
            kind, inner = "mail", self._mailed(data)
        else:
            self._spend(len(data))
            yield member
            return
        if not depth:
            raise FormatError(f"the file is packed more than {_DEEPEST} times over")
        try:
            for each in inner:
                yield from self.members(Member("/".join(filter(None, (name, each.name))) or None, each.data), depth - 1)
                self._files_left -= 1
                if self._files_left < 0:
                    raise TooLarge(f"the upload holds more than {MOST_FILES:,} files")
        except FormatError:
            raise
        except (*_DAMAGE, NotImplementedError) as error:
            raise FormatError(f"the {kind} is damaged, or packed in a way that is not read: {error}") from None

    def _spend(self, size: int) -> None:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise text.too_large()

    def _checked(self, size: int) -> None:
        if size > self._bytes_left:
            raise text.too_large()

    def _gzipped(self, data: bytes) -> Iterator[Member]:
        inner = gzip.GzipFile(fileobj=io.BytesIO(data)).read(self._bytes_left + 1)
        self._checked(len(inner))
        yield Member(None, inner)

    def _zipped(self, data: bytes) -> Iterator[Member]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = [each for each in archive.infolist() if not each.is_dir()]
            self._checked(sum(each.file_size for each in files))
            if any(each.flag_bits & 1 for each in files):
                raise FormatError("the zip file needs a password")
            names = archive.namelist()
            if (
                ("content.xml" in names and "mimetype" in names)
                or "xl/workbook.bin" in names
                or "word/document.xml" in names
            ):
                raise FormatError("of office documents only .xlsx is read: save it as that, or as CSV or plain text")
            if "xl/workbook.xml" in names:
                self._spend(sum(each.file_size for each in files))
                yield from map(Member._make, workbooks.sheets(archive, data, self._bytes_left))
                return
            for each in files:
                if not _HIDDEN.search(each.filename):
                    with archive.open(each) as stream:
                        yield Member(each.filename, stream.read(each.file_size + 1))

    def _tarred(self, data: bytes) -> Iterator[Member]:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
            for each in archive:
                if each.isfile() and not _HIDDEN.search(each.name) and (stream := archive.extractfile(each)):
                    self._checked(each.size)
                    yield Member(each.name, stream.read())

    def _mailed(self, data: bytes) -> Iterator[Member]:
        """Its plain text and its attachments, without the encodings of transport."""
        try:
            parts = list(email.message_from_bytes(data).walk())
        except RecursionError:
            raise FormatError("the mail is nested too deeply") from None
        for part in parts:
            name, content = part.get_filename(), part.get_payload(decode=True)
            if isinstance(content, bytes) and (name or part.get_content_type() == "text/plain"):
                yield Member(name or "message", content)
