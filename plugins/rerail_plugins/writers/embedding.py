"""Putting Plotly charts into a page that works offline, so that users' text stays text."""

import json
import re
from importlib.resources import files
from itertools import chain

# As a page's Content-Security-Policy, this makes the browser refuse every network request.
OFFLINE_POLICY = "default-src 'unsafe-inline' 'unsafe-eval' data: blob:"

# Plotly's default tool bar has a link to its site and a button that uploads the chart.
OFFLINE_CONFIG = {"displaylogo": False, "showSendToCloud": False}

# Characters that show as nothing, or that reverse the text after them.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ENDS_SCRIPT = re.compile(rb"<(?=/[sS][cC][rR][iI][pP][tT]|!--)")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;"})


def with_scripts(html: str, data: object, script: str) -> bytes:
    """The page, with its data, plotly.js and its own script at the end of the body.

    They run to megabytes, which a template would copy several times over.
    """
    body, closing, rest = html.encode().rpartition(b"</body>")
    elements = (
        (b'<script type="application/json" id="data">', script_json(data), b"</script>\n"),
        (b"<script>", plotly_script(), b"</script>\n"),
        (b"<script>", script.encode(), b"</script>\n"),
    )
    return b"".join([body, *chain(*elements), closing, rest])


def plotly_script() -> bytes:
    """The installed plotly.js, for the inside of a `<script>` element."""
    source = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return _ENDS_SCRIPT.sub(rb"\\x3C", source)


def script_json(value: object) -> bytes:
    """JSON for the inside of a `<script type="application/json">` element."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return _ENDS_SCRIPT.sub(rb"\\u003c", text.encode())


def visible(text: str) -> str:
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def label(text: str) -> str:
    """Text for a chart, in which Plotly would otherwise obey tags, links and `$` formulas.

    It must still never go into a `hovertemplate`, where `%{x}` has a meaning.
    """
    return visible(text).translate(_ENTITIES)
