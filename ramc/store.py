"""The output folder. An interrupted or failed run leaves the last good files whole."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ramc import exports
from ramc.compiler.ir import Model, codec
from ramc.dsl.diagnostics import Diagnostic, Diagnostics, Mistake, Place, RamcError, Source
from ramc.dsl.files import Files, digest
from ramc.runtime.result import Result

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def folder(out: Path, model: str) -> Path:
    """A name that is not safe as a folder's on every system is made so, and kept apart from others by a hash."""
    safe = re.sub(r"[^\w-]", "_", model)[:60]
    if safe != model or _RESERVED_ON_WINDOWS.fullmatch(model):
        safe += "-" + digest(model.encode())[:8]
    return out / safe


def read_ir(path: Path) -> Model[Any]:
    try:
        return codec.loads(Files().read(path, (".json",)))
    except Mistake as mistake:
        raise RamcError(mistake.at(Place(Source(path)))) from None


def write_results(out: Path, model: Model[Any], result: Result, reports: Mapping[str, str], xlsx: bool) -> None:
    here = folder(out, model.name)
    files = {here / f"{name}.csv": exports.to_csv(table) for name, table in result.tables.items()}
    files |= {here / name: text.encode() for name, text in reports.items()}
    listing = here / ".outputs"
    earlier = listing.read_text("utf-8", "replace").split("\n") if listing.is_file() else []
    files[here / "results.json"] = exports.to_json(result)
    write_files(files | {listing: "\n".join(path.name for path in files).encode()})
    # What an earlier run wrote and this one did not, such as a trace, would pass for a result of this one.
    _remove(path for path in here.iterdir() if path.name in earlier and path not in files)


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write all to temporary names first, so that a full disk is met before any file is replaced."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.tmp") for path in files}
    path = Path()
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(files[path])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        message = f"cannot write this file: {(error.strerror or str(error)).lower()}"
        raise RamcError(Diagnostic(Place(Source(path)), "output", message)) from None
    finally:
        _remove(drafts.values())


@contextmanager
def reporting(diagnostics: Diagnostics) -> Iterator[None]:
    """Note a RamcError and go on."""
    try:
        yield
    except RamcError as error:
        diagnostics.add(*error.diagnostics)


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
