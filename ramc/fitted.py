"""Puts the result of a `fit` wherever a model names it as a distribution."""

from importlib import import_module
from typing import Any

import msgspec

from ramc.compiler.ir import Distribution, Model
from ramc.runtime.result import Fault


def with_fitted_lives(model: Model[Any]) -> Model[Any]:
    if not model.fits:
        return model
    lives = {fit.name: import_module("ramc.runtime.fit").life(fit) for fit in model.fits}
    return msgspec.structs.replace(model, body=_substituted(model.body, lives), fits=())


def _substituted(value: Any, lives: dict[str, Distribution]) -> Any:
    if isinstance(value, Distribution):
        if value.family == "fit" and value.fit not in lives:
            raise Fault("bad-ir", f"it names the fit '{value.fit}', which it does not hold")
        return lives[value.fit] if value.family == "fit" else value
    if isinstance(value, msgspec.Struct):
        return type(value)(*(_substituted(field, lives) for field in msgspec.structs.astuple(value)))
    if isinstance(value, dict):
        return {key: _substituted(item, lives) for key, item in value.items()}
    return type(value)(_substituted(item, lives) for item in value) if isinstance(value, tuple | list) else value
