"""Reports: one self-contained HTML file, and Markdown with its figures beside it.

A kind of model has one template, `templates/KIND.j2`, which serves both formats by calling the macros of `html.j2` or
`markdown.j2` as `ui`. `views/KIND.py` has `view(model, result)`, which gives the template its rows and figures.
"""

import re
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ramc import display
from ramc.compiler.ir import Model
from ramc.report.drawing import Drawing
from ramc.runtime.result import Result

Format = Literal["html", "markdown"]

_TEMPLATES = Path(__file__).with_name("templates")
_MARKDOWN_SIGNS = re.compile(r"[\\`*\[\]<>|~#&$!]|(?<![^\W_])_|_(?![^\W_])|(?<=:)/(?=/)|^[-+=]|(?<=^\d)[.)](?= )")


def render(model: Model[Any], result: Result) -> dict[str, str]:
    """The text of each file of the report, by its name."""
    view: dict[str, Any] = import_module(f"{__name__}.views.{model.kind}").view(model, result)
    figures = {figure.name: figure for figure in display.figures(result)}
    values = {"model": model, "result": result, "figures": figures, "headlines": display.headlines(result)} | view
    files = {f"{drawing.name}.svg": drawing.svg for drawing in view.values() if isinstance(drawing, Drawing)}
    files["report.html"] = environment("html").get_template(f"{model.kind}.j2").render(values)
    markdown = environment("markdown").get_template(f"{model.kind}.j2").render(values)
    files["report.md"] = re.sub(r"\n{3,}", "\n\n", markdown).strip() + "\n"
    return files


def escape_markdown(value: object) -> str:
    """Text that stays text, and on one line, in a paragraph or a table's cell."""
    if isinstance(value, Markup):
        return value
    return Markup(_MARKDOWN_SIGNS.sub(r"\\\g<0>", " ".join(str(value).split())))


@cache
def environment(output: Format) -> Environment:
    """In either format, whatever a template prints is escaped unless a macro made it."""
    env = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        finalize=escape_markdown if output == "markdown" else None,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    env.filters |= {"number": display.number, "percent": display.percent}
    env.globals["format"] = output
    env.globals["ui"] = env.get_template(f"{output}.j2").module
    return env
