"""Output formats."""

from rerail import hookimpl
from rerail_plugins.writers.plan_json import PlanJson
from rerail_plugins.writers.realtime import Realtime
from rerail_plugins.writers.report import Report
from rerail_plugins.writers.tables import Tables


@hookimpl
def register_writers() -> list[type]:
    return [PlanJson, Tables, Report, Realtime]
