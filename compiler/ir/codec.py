"""The IR as ir.json, and back."""

import hashlib
from importlib import import_module
from typing import Any

import msgspec

from ramc.compiler.ir import Model
from ramc.dsl.diagnostics import Mistake
from ramc.dsl.schemas import KINDS

FORMAT = 1


def dumps(model: Model[Any]) -> bytes:
    return layout({"format": FORMAT, **msgspec.to_builtins(model)}) + b"\n"


def fingerprint(model: Model[Any]) -> str:
    return hashlib.sha256(msgspec.json.encode(model)).hexdigest()


def loads(data: bytes) -> Model[Any]:
    """Read and validate an ir.json. Anything wrong with it raises Mistake."""
    try:
        document = msgspec.json.decode(data.removeprefix(b"\xef\xbb\xbf"), type=dict[str, Any])
        version = document.pop("format", None)
        if type(version) is int and version > FORMAT:
            message = f"this IR has format {version}, and this ramc reads formats up to {FORMAT}"
            raise Mistake("bad-ir", message, "upgrade ramc, or build the model again from its source")
        if version != FORMAT:
            raise ValueError("it has no valid format number")
        return from_builtins(document)
    except (msgspec.MsgspecError, ValueError, RecursionError) as error:
        raise Mistake("bad-ir", f"this is not a valid IR: {error}", "build the model again from its source") from None


def from_builtins(document: Any) -> Model[Any]:
    if not isinstance(document, dict) or document.get("kind") not in KINDS:
        raise ValueError("its kind of model is unknown")
    body = import_module(f"{__package__}.{document['kind']}").Body
    model: Model[Any] = msgspec.convert(document, Model[body])  # type: ignore[valid-type]
    if any(fit.kind != "fit" for fit in model.fits):
        raise ValueError("`fits` holds another kind of model")
    return msgspec.structs.replace(model, fits=tuple(from_builtins(fit) for fit in document.get("fits", ())))


def layout(value: object, indent: bytes = b"") -> bytes:
    """JSON that reads well in a diff: a line for each key, and one for each record of a list."""
    inner = indent + b" "
    if isinstance(value, dict) and any(isinstance(item, dict | list | tuple) for item in value.values()):
        lines = [inner + msgspec.json.encode(key) + b": " + layout(item, inner) for key, item in value.items()]
        return b"{\n" + b",\n".join(lines) + b"\n" + indent + b"}"
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        return b"[\n" + b",\n".join([inner + msgspec.json.encode(item) for item in value]) + b"\n" + indent + b"]"
    return msgspec.json.encode(value)
