"""The one place where bytes become text: archives, byte-order marks and encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

import polars as pl

from omqa import remedies
from omqa.deadline import check_time
from omqa.errors import InputError, Place
from omqa.progress import advance

_BLOCK = 3_800_000  # bytes; larger ones would be mapped afresh each time
_HEAD = 1 << 16
_ARCHIVES: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
}
_WIDE_ENCODINGS = {  # by mark, or else by where the zeros of an ASCII start are
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"[^\0]\0[^\0]\0": "utf-16-le",
    rb"\0[^\0]\0[^\0]": "utf-16-be",
}
_BINARY = rb"PAR1\x15|PK\x03\x04|\xd0\xcf\x11\xe0|SQLite format 3\0"  # Parquet, zipped workbooks, .xls, SQLite
_XML_ENCODING = r"""\A(\s*<\?xml[^>]*?encoding\s*=\s*["'])([\w.:-]+)"""
_CODECS = {"windows-31j": "cp932", "windows-874": "cp874"}  # registered names that Python lacks

# It is called with the path of each file, just before that is first read.
on_reading: ContextVar[Callable[[Path], None] | None] = ContextVar("on_reading", default=None)


def extension_of(path: Path) -> str:
    """Return the extension in lower case, passing over that of an archive."""
    suffixes = [suffix.lower()[1:] for suffix in path.suffixes if suffix.lower() not in (".gz", ".xz", ".bz2")]
    return suffixes[-1] if suffixes else ""


class Source:
    """A file that can be read more than once, as UTF-8. The path `-` is standard input."""

    def __init__(
        self,
        path: Path,
        base: str | None = None,
        content: bytes | None = None,
        name: str = "",
        encoding: str | None = None,
    ) -> None:
        """Open the file, or take its `content`.

        `encoding` applies to a text that does not tell its own and is not UTF-8.
        """
        self.name = name or ("standard input" if str(path) == "-" else str(path))
        self.base = base or path.absolute().as_uri()
        self.extension = extension_of(path)
        self._path, self._content = path.absolute(), content
        with self._errors():
            if content is None and (listener := on_reading.get()):
                listener(path)
            if content is None and str(path) == "-":
                self._content = sys.stdin.buffer.read()
            elif content is None and not path.is_file():  # a pipe can be read only once
                self._content = path.read_bytes()
        self._on_disk = self._content is None
        self.is_named = self._on_disk  # whether its name is that of a file, and so may say what a table is about
        self._transcode(encoding)

    @property
    def file(self) -> Path | None:
        """Its path, or None for a pipe or for text that was handed in."""
        return self._path if self._on_disk else None

    def place(self, line: int | None = None) -> Place:
        return Place(self.name, line)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self.watched() as (stream, _):
            yield stream

    @contextmanager
    def watched(self) -> Iterator[tuple[IO[bytes], Callable[[], None]]]:
        """Open the stream, together with a function that reports how far the reading has got."""
        with self._errors(), ExitStack() as stack:
            stream: IO[bytes] = stack.enter_context(
                self._path.open("rb") if self._content is None else io.BytesIO(self._content)
            )
            raw, size = stream, stream.seek(0, io.SEEK_END)
            stream.seek(0)
            magic = stream.read(16)
            stream.seek(0)
            for pattern, unpack in _ARCHIVES.items():
                if re.match(pattern, magic):
                    stream = stack.enter_context(unpack(stream))
            if stream.read(3) != codecs.BOM_UTF8:
                stream.seek(0)
            yield stream, lambda: advance(f"reading {self.name}", raw.tell(), size)

    def head(self) -> str:
        with self.open() as stream:
            return stream.read(_HEAD).decode(errors="replace")

    def text(self) -> str:
        with self.open() as stream:
            text = self._decoded(stream.read(), 1)
        return text if "\n" in text else text.replace("\r", "\n")

    def lines(self, stray_returns: bool = False) -> Iterator[pl.DataFrame]:
        """Yield the lines in blocks, with the columns `line`, which counts from 1, and `text`.

        With `stray_returns`, a carriage return alone ends a line only in a file that has no line feed, as in `text`.
        """
        first = 1
        with self.watched() as (stream, report):
            # A line break in front keeps Polars from taking a block for an archive.
            while len(block := b"".join((b"\n", stream.read(_BLOCK), stream.readline()))) > 1:
                check_time()
                report()
                if b"\r" in block:
                    block = block.replace(b"\r\n", b"\n")
                    if not stray_returns or (first == 1 and block.find(b"\n", 1) < 0):
                        block = block.replace(b"\r", b"\n")
                if not block.isascii():
                    self._decoded(block, first - 1)
                lines = pl.read_lines(block, name="text")[1:]
                yield lines.with_row_index("line", first)
                first += len(lines)

    def _decoded(self, block: bytes, first_line: int) -> str:
        try:
            return block.decode()
        except UnicodeDecodeError as error:
            place = self.place(first_line + len(re.findall(rb"\r\n?|\n", block[: error.start])))
            raise InputError(
                place,
                f"the byte 0x{block[error.start]:02X} is not UTF-8",
                f"Save the file as UTF-8, or {remedies.ENCODING}",
            ) from None

    def _transcode(self, legacy: str | None) -> None:
        """Hold the content in memory as UTF-8, if it is in another encoding."""
        with self.open() as stream:
            marked = stream.tell() > 0  # as UTF-8
            head = stream.read(256)
            encoding = next((name for pattern, name in _WIDE_ENCODINGS.items() if re.match(pattern, head)), None)
            match = re.match(_XML_ENCODING, head.decode("latin-1"))
            declared = match[2].lower() if match else "utf-8"
            if encoding is None and legacy and declared == "utf-8" and not re.match(_BINARY, head):
                head += stream.read()
                encoding = None if head.decode(errors="ignore").encode() == head else legacy
            if encoding is None and declared == "utf-8":
                return
            # A declaration that the bytes contradict is left over from an earlier save.
            if encoding is None:
                stale = marked or declared.startswith(("utf", "ucs", "iso-10646", "unicode"))
                encoding = "utf-8" if stale else _CODECS.get(declared, declared.removeprefix("x-"))
            content = head + stream.read()
        try:
            self._content = re.sub(_XML_ENCODING, r"\1UTF-8", content.decode(encoding)).encode()
        except (UnicodeError, LookupError) as error:
            before = content[: error.start] if isinstance(error, UnicodeDecodeError) else b""
            place = self.place(1 + (before.decode(encoding, "ignore").count("\n") if before else 0))
            raise InputError(place, f"cannot be read as {encoding}: {error}", "Save the file as UTF-8") from None

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise InputError(self.place(), "there is no such file", "Check the path") from None
        except IsADirectoryError:
            raise InputError(self.place(), "this is a folder", "Name the files in it") from None
        except (EOFError, lzma.LZMAError, zlib.error, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise InputError(self.place(), f"cannot be read: {error.strerror}", "Check the file") from None
            cause = f"the archive is damaged or cut short ({error})"
            raise InputError(self.place(), cause, "Fetch or compress the file again") from None
