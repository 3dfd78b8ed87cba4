"""Putting Plotly charts into a page that works offline, so that users' text stays text."""

import json
import re
from importlib.resources import files

from markupsafe import Markup

# As a page's Content-Security-Policy, this makes the browser refuse every network request.
OFFLINE_POLICY = "default-src 'unsafe-inline' 'unsafe-eval' data: blob:"

# Plotly's default tool bar has a link to its site and a button that uploads the chart.
OFFLINE_CONFIG = {"displaylogo": False, "showSendToCloud": False}

# Characters that show as nothing, or that reverse the text after them.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ENDS_SCRIPT = re.compile(r"<(?=/[sS][cC][rR][iI][pP][tT]|!--)")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;"})


def plotly_script() -> Markup:
    """The installed plotly.js, for the inside of a `<script>` element."""
    source = (files("plotly") / "package_data" / "plotly.min.js").read_bytes().decode()
    return Markup(_ENDS_SCRIPT.sub(r"\\x3C", source))


def script_json(value: object) -> Markup:
    """JSON for the inside of a `<script type="application/json">` element."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Markup(_ENDS_SCRIPT.sub(r"\\u003c", text))


def visible(text: str) -> str:
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def label(text: str) -> str:
    """Text for a chart, in which Plotly would otherwise obey tags, links and `$` formulas.

    It must still never go into a `hovertemplate`, where `%{x}` has a meaning.
    """
    return visible(text).translate(_ENTITIES)
