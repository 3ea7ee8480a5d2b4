"""Reading text as people save it, and writing it without ever losing the old file."""

import codecs
import os
import re
import secrets
import shutil
import unicodedata
from os import PathLike
from pathlib import Path

from simrel.errors import ModelError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: Any bytes decode as Windows-1252. These would decode to nonsense: a word of another alphabet, or damaged UTF-8.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|\xc3[\x80-\xbf]")


def read_text(path: str | PathLike[str], most_bytes: int) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends and composed accents."""
    return text_in(read_bytes(path, most_bytes), str(path))


def text_in(content: bytes, source: str) -> str:
    """The same, for a file that has been read already."""
    if (text := decode(content)) is None:
        raise ModelError("is not in UTF-8, UTF-16 or Windows-1252; save it as UTF-8", source)
    return text


def read_bytes(path: str | PathLike[str], most_bytes: int) -> bytes:
    """What a file holds, unless that is too much."""
    try:
        with open(path, "rb") as file:
            content = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot be read: {getattr(error, 'strerror', error)}", str(path)) from None
    if len(content) > most_bytes:
        raise ModelError(f"is larger than the limit of {most_bytes:,} bytes", str(path))
    return content


def decode(content: bytes) -> str | None:
    """The text, as `read_text` gives it; or None if it is in none of those encodings."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        return unicodedata.normalize("NFC", text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    return None


def _encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    if b"\0" in content[:2]:
        return ("utf-16-be",) if content[0] == 0 else ("utf-16-le",)
    return ("utf-8",) if _NOT_WESTERN.search(content) else ("utf-8", "cp1252")


def write_whole(path: str | PathLike[str], content: str | bytes) -> None:
    """Write a file, so that a failure leaves any old one as it was."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device is not ours to replace
            Path(path).write_bytes(data)
        else:
            _swap_in(Path(path).resolve(), data)
    except OSError as error:
        raise ModelError(f"cannot be written: {error.strerror}", str(path)) from None


def _swap_in(target: Path, data: bytes) -> None:
    draft = target.with_name(f".simrel-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
