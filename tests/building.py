"""Compiling text without running it, for the tests of the language and of its files."""

import textwrap
from pathlib import Path

import pytest

import ramc
from ramc.compiler.ir import codec


def save(content, name):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
    return path


def built(content, name="model.ram", **options):
    """The last model of a file, which is written to the working folder."""
    return list(ramc.build(save(content, name), **options).values())[-1]


def ir(content, name="model.ram", **options):
    return codec.dumps(built(content, name, **options)).decode()


def faults(content, name="model.ram", **options):
    with pytest.raises(ramc.RamcError) as caught:
        built(content, name, **options)
    return caught.value.diagnostics


def fault(content, name="model.ram", **options):
    """The one error of a file."""
    found = faults(content, name, **options)
    assert len(found) == 1, "\n".join(map(str, found))
    return found[0]


def outline(model):
    """A plant's blocks beneath itself in file order, each as its dotted path."""
    trail, paths = [], []
    for block in model.body.blocks[1:]:
        trail[block.depth - 1 :] = [block.name]
        paths.append(".".join(trail))
    return paths


def part(model, path):
    return model.body.parts[model.body.blocks[1 + outline(model).index(path)].part]
