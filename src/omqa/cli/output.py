"""Writes to standard output, to standard error and to files."""

import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from omqa.errors import InputError, Place

_MAX_LINKS = 40

_drafts = set[Path]()


def printable(text: str) -> str:
    """Replace control characters. Messages quote users' files, whose escapes must not reach the terminal."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]", "\ufffd", text)


def to_standard_error(message: str) -> None:
    """Print a message. One that cannot be shown does not stop the work."""
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


def to_standard_output(pieces: Iterable[bytes]) -> None:
    """Write the pieces. A reader that stops early, such as `head`, is no error, and leaves the exit code as it is."""
    try:
        for piece in pieces:
            if sys.stdout.isatty():
                piece = printable(piece.decode(errors="replace").replace("\r\n", "\n")).encode()
            sys.stdout.buffer.write(piece)
        sys.stdout.buffer.flush()
    except OSError as error:
        silence(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            remedy = "Redirect it to a file on a disk that has room"
            raise InputError(Place("standard output"), f"cannot be written: {error.strerror}", remedy) from None


def to_file(pieces: Iterable[bytes], path: Path) -> None:
    """Write the pieces as the shell's `>` would, but touch no regular file until all its content is at hand."""
    try:
        descriptor = _descriptor_named(path)
        if descriptor is not None or (path.exists() and not path.is_file()):
            # To open /dev/stdout anew would truncate a file that the shell appends to.
            stream = path.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb")
            with suppress(BrokenPipeError), stream:
                stream.writelines(pieces)
        else:
            _write_whole(pieces, Path(os.path.realpath(path)))
    except OSError as error:
        raise InputError(Place(str(path)), f"cannot be written: {error.strerror}", "Choose another path") from None


def remove_drafts() -> None:
    """Delete the unfinished files of a process that is about to end in the middle of its work."""
    for draft in list(_drafts):
        draft.unlink(missing_ok=True)


def silence(stream: TextIO) -> None:
    """Point a broken stream at the null device, or Python would flush it again at exit and change the exit code."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _descriptor_named(path: Path) -> int | None:
    """Return the open file descriptor that a path such as /dev/stdout or /dev/fd/3 stands for, if any."""
    for _ in range(_MAX_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) == os.path.realpath("/dev/fd"):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _write_whole(pieces: Iterable[bytes], path: Path) -> None:
    """Write a draft, and rename it to the path. Where that would change more than the content, copy it instead."""
    try:
        os.close(os.open(path, os.O_WRONLY))  # a rename would not notice that the file is read-only
        exists = True
    except FileNotFoundError:
        path.parent.mkdir(parents=True, exist_ok=True)
        exists = False
    beside = not exists or os.access(path.parent, os.W_OK)
    with _draft(pieces, path.parent if beside else Path(tempfile.gettempdir()), private=exists) as draft:
        if not exists:
            draft.replace(path)
        elif not (beside and _took_the_place(draft, path)):
            shutil.copyfile(draft, path)


@contextmanager
def _draft(pieces: Iterable[bytes], folder: Path, private: bool) -> Iterator[Path]:
    """Write the pieces to a new file in the folder, which is deleted after the block."""
    draft, mode = folder / f".omqa-{os.urandom(8).hex()}", 0o600 if private else 0o666
    _drafts.add(draft)
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.writelines(pieces)
        yield draft
    finally:
        draft.unlink(missing_ok=True)
        _drafts.discard(draft)


def _took_the_place(draft: Path, path: Path) -> bool:
    """Rename the draft to the path, if the file then keeps its links, owner, group, mode and access control list."""
    before = path.stat()
    if before.st_nlink > 1 or not hasattr(os, "chown"):  # on Windows, Python cannot copy the permissions
        return False
    try:
        if _extended_attributes(draft) != _extended_attributes(path):
            return False
        os.chown(draft, before.st_uid, before.st_gid)
        draft.chmod(stat.S_IMODE(before.st_mode))
        draft.replace(path)
    except OSError:  # the file is another user's, or a mount point
        return False
    return True


def _extended_attributes(path: Path) -> dict[str, bytes]:
    """Read the extended attributes, which on Linux hold the access control list. Elsewhere Python cannot."""
    return {name: os.getxattr(path, name) for name in os.listxattr(path)} if hasattr(os, "listxattr") else {}
