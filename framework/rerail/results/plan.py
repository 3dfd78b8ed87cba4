"""A plan, and the ways to show it."""

from typing import Any

from attrs import frozen

from rerail.registry import blaming
from rerail.results.facts import Facts
from rerail.results.plan_text import plan_text
from rerail.results.restating import up_to_date
from rerail.results.summary import Summary


@frozen(kw_only=True)
class Plan(Facts):
    """The answer to a scenario."""

    def tables(self) -> dict[str, Any]:
        """The plan's tables as pandas data frames, by name."""
        import pandas as pd

        tables = self._from_writers("tables").items()
        return {name: pd.DataFrame(rows, columns=header) for name, (header, rows) in tables}

    def figures(self, option: int = 0) -> dict[str, Any]:
        """The report's charts as Plotly figures, by name, for the option at this index."""
        return self._from_writers("figures", option)

    def sheet(self) -> dict[str, list[tuple[str, str]]]:
        """The first option's orders, by whom they are for: the times and the sentence of each."""
        return self._from_writers("sheet")

    def brief(self) -> dict[str, str]:
        """What follows from the orders and what they save, by heading, for the first option."""
        return self._from_writers("brief")

    def to_json(self) -> str:
        """The text of `plan.json`."""
        return plan_text(self)

    def __str__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _summary(self) -> Summary:
        plan = up_to_date(self)
        return Summary.of(plan, plan.sheet(), plan.brief())

    def _from_writers(self, method: str, *arguments: object) -> dict[str, Any]:
        registry, gathered = self.problem.setting.registry, dict[str, Any]()
        plan = up_to_date(self)
        for name, cls in registry.classes["writers"].items():
            if hasattr(cls, method):
                with blaming(cls):
                    gathered |= getattr(registry.create("writers", name), method)(plan, *arguments)
        return gathered
