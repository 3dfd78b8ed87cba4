"""What all pages share: safe filling-in, the wording, the head and the style."""

from importlib.resources import files

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from rerail import format_clock
from rerail_plugins.writers import embedding, wording
from rerail_plugins.writers.report.compiled_templates import CompiledTemplates

REPORT = "rerail_plugins.writers.report"


def asset(package: str, name: str) -> Markup:
    """A style sheet or a script from the package's templates."""
    return Markup((files(package) / "templates" / name).read_text(encoding="utf-8"))


def chart_script() -> str:
    """The JavaScript that any page needs beside plotly.js to show the charts."""
    return asset(REPORT, "charts.js")


def environment(package: str) -> Environment:
    """For the package's templates, which may include the report's."""
    shared = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(REPORT)]),
        autoescape=True,
        bytecode_cache=CompiledTemplates(),
        optimized=False,  # Each template is rendered once.
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: embedding.visible(value) if type(value) is str else value,
    )
    shared.globals |= {"policy": embedding.OFFLINE_POLICY, "css": asset(REPORT, "report.css")}
    shared.filters |= {
        "capital": wording.capital,
        "clock": wording.clock,
        "counted": wording.counted,
        "duration": wording.duration,
        "ended": wording.ended,
        "exact_clock": format_clock,
        "option_title": wording.title,
        "per_period": wording.per_period,
        "share": lambda share, digits=1: f"{share:.{digits}%}",
        "whole": lambda number: f"{number:,.0f}",
    }
    return shared
