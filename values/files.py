"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError, quoted
from .limits import check_limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: str) -> bytes:
    """A file's bytes, unless it is larger than the named limit."""
    try:
        size = path.stat().st_size
        check_limit(limit, size, f"the file has {size:,} bytes")
        if not path.is_file():
            raise InputError("is not a file")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise InputError("cannot be read: this system cannot spell its name") from None


def decode(data: bytes, encoding: str | None = None, option: str = "--encoding") -> tuple[str, str]:
    """Text with plain line ends, and a warning (or "") if its code page had to be assumed.

    `option` is how messages name the way to give an encoding.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen, warning = marked or encoding or _unmarked(data), ""
    if chosen == "cp1252" and not encoding:
        warning = (
            "the file is not Unicode, so it was read as Windows-1252; "
            f"if names look wrong, give its code page with {option}"
        )
    try:
        text = _windows_text(data) if warning else data.decode(chosen)
    except UnicodeError:
        raise InputError(f"is not {chosen} text; give its encoding with {option}") from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quoted(chosen)} for {option}") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a"), warning


def _windows_text(data: bytes) -> str:
    """Windows-1252, but for the UTF-8 in a file that was edited in both."""
    text = data.decode(errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(text)) > len(re.findall(r"[^\0-\x7f]", text)):
        return data.decode("cp1252")
    return stray.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), text)


def _unmarked(data: bytes) -> str:
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeError:
        return "cp1252"
    return "utf-8"


def same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """Whether two names may be those of one file.

    By default Windows and macOS ignore case, so for files that do not exist yet this does too.
    """
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        if os.path.exists(first) or os.path.exists(second):
            return False
        return os.path.realpath(first).casefold() == os.path.realpath(second).casefold()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse now a path that could not be written after a long run."""
    target = Path(path)
    with _writing(target):
        if target.exists():
            if not target.is_file():
                raise InputError("cannot be written: it is not a plain file", file=str(target))
            if not os.access(target, os.W_OK):
                raise InputError("cannot be written: it is read-only", file=str(target))
            _patiently(lambda: target.open("r+b").close())  # Excel locks the files that it shows
        # Not `tempfile`: on Windows it tries new names for hours in a folder that is forbidden.
        draft = _draft_beside(target.resolve())
        draft.touch()
        draft.unlink()


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one as it was."""
    check_writable(path)
    target = Path(path).resolve()
    draft = _draft_beside(target)
    with _writing(Path(path)):
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            _patiently(lambda: draft.replace(target))
        finally:
            draft.unlink(missing_ok=True)


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{os.urandom(8).hex()}.part")


def _patiently(act: Callable[[], object]) -> None:
    """On Windows, a virus scanner or a search index holds a new file for a moment."""
    for pause in (0.01, 0.05, 0.2):
        with suppress(PermissionError):
            act()
            return
        time.sleep(pause)
    act()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        locked = isinstance(error, PermissionError) and os.path.isfile(path)
        hint = "; if another program has it open, close it there" * locked
        raise InputError(f"cannot be written: {error.strerror}{hint}", file=str(path)) from None
