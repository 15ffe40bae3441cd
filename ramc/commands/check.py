"""`ramc check`."""

import typer

from ramc import pipeline, terminal
from ramc.commands import flags
from ramc.dsl.diagnostics import Diagnostics


def check(paths: flags.Paths = None, settings: flags.Set = None, models: flags.Models = None) -> None:
    """Validate models, and write nothing."""
    diagnostics = Diagnostics()
    request = pipeline.Request(tuple(paths or ()), flags.overrides(settings), flags.names(models))
    built = pipeline.build(request, diagnostics)
    for name, model in built.models.items():
        terminal.show_warnings(name, model.warnings)
    terminal.show_errors(diagnostics)
    if diagnostics:
        raise typer.Exit(flags.EXIT_ERROR)
    terminal.say(f"{len(built.models)} model{'' if len(built.models) == 1 else 's'}, no errors")
