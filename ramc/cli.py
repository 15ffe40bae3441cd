"""The `ramc` command."""

import io
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from ramc import terminal
from ramc.commands import flags
from ramc.commands.build import build
from ramc.commands.check import check
from ramc.commands.run import run
from ramc.dsl.diagnostics import Diagnostics, RamcError
from ramc.version import VERSION

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(check)
app.command()(build)
app.command()(run)
if find_spec("ramc.commands.import_"):
    app.command("import")(import_module("ramc.commands.import_").import_)


def _show_version(asked: bool) -> None:
    if asked:
        terminal.say(f"ramc {VERSION}")
        raise typer.Exit


@app.callback()
def _ramc(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """A compiler for reliability, availability, maintenance and cost models.

    Exit status: 0 fine, 1 an error in a model, 2 wrong usage, 3 a requirement is not met.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A console may have no Hangul.
    try:
        app(prog_name="ramc")
    except RamcError as error:
        diagnostics = Diagnostics()
        diagnostics.add(*error.diagnostics)
        terminal.show_errors(diagnostics)
        sys.exit(flags.EXIT_ERROR)
