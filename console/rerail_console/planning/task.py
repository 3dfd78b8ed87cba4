"""Making one plan, and all the files that will be served of it."""

import tempfile
from pathlib import Path

from attrs import frozen

import rerail
from rerail import Plan, Scenario
from rerail_console.finished_plan import FinishedPlan
from rerail_console.plan_request import PlanRequest, Span
from rerail_console.planning.catching_up import caught_up, overtaken_at
from rerail_console.planning.scenario_file import command, scenario_file
from rerail_console.planning.worker import Say
from rerail_console.views import documents
from rerail_console.views.documents import PLAN, PREVIOUS, SCENARIO

FORMATS = "json", "csv", "html", "gtfs-rt"


@frozen
class PlanTask:
    """The plan with this `number`, which carries on from the one `in_force` at `now`."""

    number: int
    now: int
    request: PlanRequest
    spans: tuple[Span, ...]
    in_force: FinishedPlan | None = None
    time_limit: float | None = None

    def __call__(self, line: Scenario, say: Say) -> FinishedPlan:
        say("Reading the failure")
        scenario = self.request.applied_to(line)
        with tempfile.TemporaryDirectory(prefix="rerail-") as name:
            folder = Path(name)
            previous = self._previous(line, scenario, folder, say)
            # The earlier plan is read from its file, as the command line will read it.
            plan = rerail.solve(
                scenario, now=self.now, previous=previous, time_limit=self.time_limit, progress=say
            )
            say("Writing the orders")
            companions = {PREVIOUS: previous.read_bytes()} if previous else {}
            files = companions | _written(plan, folder)
        files[SCENARIO] = scenario_file(
            scenario, self.request.failures, self.now, self.number, companions
        )
        files |= documents.of_plan(
            plan,
            self.number,
            is_replan=self.in_force is not None,
            files=files,
            command=command(scenario, self.number, companions),
        )
        return FinishedPlan(self.number, self.now, self.request, self.spans, files)

    def _previous(self, line: Scenario, scenario: Scenario, folder: Path, say: Say) -> Path | None:
        """The file of the plan that the trains have followed until now, if there is one."""
        path = folder / PREVIOUS
        if self.in_force:
            path.write_bytes(self.in_force.files[PLAN])
        since = overtaken_at(self.in_force, self.request, self.spans, self.now)
        if since is not None:
            say("Working out where the trains have got to")
            followed = None
            if self.in_force:
                followed = rerail.load_plan(path, self.in_force.request.applied_to(line))
            path.write_bytes(caught_up(scenario, followed, since, say).to_json().encode())
        return path if path.exists() else None


def _written(plan: Plan, folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in rerail.write(plan, folder, FORMATS)}
