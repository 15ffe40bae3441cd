"""The one place where bytes become text."""

import unicodedata
from pathlib import Path

from ramc.dsl.diagnostics import Diagnostic, Place, RamcError, Source


def decode(data: bytes, path: Path) -> str:
    """The text of a file, composed (NFC) and with `\\n` line ends."""
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        place = Place(Source(path), data.count(b"\n", 0, error.start) + 1)
        raise RamcError(Diagnostic(place, "encoding", "this is not UTF-8 text", "save the file as UTF-8")) from None
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
