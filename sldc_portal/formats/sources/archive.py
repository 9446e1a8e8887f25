"""ZIP archives, whether of users' files or of a workbook's parts."""

import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem, past_limit
from sldc_portal.formats.sources.text import chunks_of

_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_SYSTEM_FILES = {"thumbs.db", "desktop.ini"}
_ENTRY_MARK = b"PK\x01\x02"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    NotImplementedError,
)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def _refusing_damage(file: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        message = "The file is damaged or cut short. Save it again and send the new copy."
        raise FileRefused(Problem(message, file)) from None


class Archive:
    def __init__(self, data: bytes, file: str) -> None:
        self._file = file
        # Counted before the directory is parsed, which would itself take long.
        if data.count(_ENTRY_MARK) > 2 * limits.FILES_IN_ZIP:
            raise past_limit(limits.FILES_IN_ZIP, "files in a ZIP", file)
        with _refusing_damage(file):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        entries = self._zip.infolist()
        self.unpacked_bytes = sum(entry.file_size for entry in entries)
        self.is_workbook = any(entry.filename in _WORKBOOK_PARTS for entry in entries)
        self.members = [entry for entry in entries if _is_users_file(entry)]
        if len(self.members) > limits.FILES_IN_ZIP:
            raise past_limit(limits.FILES_IN_ZIP, "files in a ZIP", file)

    def read(self, member: zipfile.ZipInfo) -> bytes:
        return b"".join(self.chunks(member))

    def chunks(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        if member.flag_bits & 1:
            message = "The ZIP is locked with a password. Make it again without one."
            raise FileRefused(Problem(message, self._file))
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Python unpacks the other methods without a bound on the size.
            message = "The ZIP uses an unusual compression. Make it again with the default one."
            raise FileRefused(Problem(message, self._file))
        with _refusing_damage(self._file), self._zip.open(member) as stream:
            yield from chunks_of(stream)


def _is_users_file(entry: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(entry.filename)
    return not (
        entry.filename.endswith("/")
        or "__MACOSX" in path.parts
        or path.name.startswith((".", "~$"))
        or path.name.lower() in _SYSTEM_FILES
    )
