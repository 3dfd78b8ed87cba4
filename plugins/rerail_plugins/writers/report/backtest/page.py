"""Filling in the page's template."""

from rerail import Backtest, Line, Stall
from rerail_plugins.writers import embedding, wording
from rerail_plugins.writers.report.backtest.chart import incident_chart
from rerail_plugins.writers.report.templating import asset, chart_script, environment

PACKAGE = "rerail_plugins.writers.report.backtest"


def page(result: Backtest) -> bytes:
    incidents = [(freeze, freeze.stall) for freeze in result.freezes if freeze.stall]
    charts = [incident_chart(freeze, stall, result.line) for freeze, stall in incidents]
    header, rows = result.table()
    template = environment(PACKAGE).get_template("backtest.html.jinja")
    html = template.render(
        result=result,
        tally=str(result),
        header=header,
        rows=rows,
        incidents=[(freeze, _in_words(stall, result.line)) for freeze, stall in incidents],
    )
    data = {"charts": charts, "config": embedding.OFFLINE_CONFIG}
    return embedding.with_scripts(html, data, chart_script() + asset(PACKAGE, "backtest.js"))


def _in_words(stall: Stall, line: Line) -> str:
    names = [line.station(id).name for id in stall.stations]
    place = f"at {names[0]}" if len(names) == 1 else f"between {wording.listed(names)}"
    way = wording.towards(line, stall.direction, stall.stations[0])
    return f"Train {stall.train} {way} loses {wording.duration(stall.end - stall.start)} {place}"
