"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ZERO_BYTES = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def as_path(name: str, value: Any) -> Path:
    """Check that an argument names a file."""
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be a str or a Path, got {type(value).__name__}")
    return Path(value).expanduser()


def text_decoder(start: bytes) -> codecs.IncrementalDecoder:
    """A decoder for the text that begins with these four or more bytes.

    Bytes that are not UTF-8 read as Windows-1252. The numbers in a file are the same in every
    legacy code page, so a wrong guess can only garble a comment.
    """
    marked = (encoding for mark, encoding in _MARKS.items() if start.startswith(mark))
    wide = next(marked, None) or _ZERO_BYTES.get(tuple(byte == 0 for byte in start[:4]))  # type: ignore[arg-type]
    if wide:
        return codecs.getincrementaldecoder(wide)("replace")
    return codecs.getincrementaldecoder("utf-8-sig")("fastdecode-legacy")


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("fastdecode-legacy", _as_legacy)


def is_stream(path: Path) -> bool:
    """Whether this is a pipe, a device or an open descriptor, which cannot be replaced."""
    return str(path).startswith(("/dev/std", "/dev/fd/")) or (path.exists() and not path.is_file())


@contextlib.contextmanager
def atomic_write(path: FilePath, salvage: Callable[[Path], object] | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends without an error.

    If it does not, and something was written, `salvage` is called with the draft before that is deleted.
    """
    path = as_path("path", path)
    if is_stream(path):
        with path.open("ab") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(draft)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            if salvage and draft.stat().st_size:
                salvage(draft)
        with contextlib.suppress(OSError):
            draft.unlink()
