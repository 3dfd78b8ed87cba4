"""Making one plan, and all the files that will be served of it."""

import tempfile
from pathlib import Path

from attrs import frozen

import rerail
from rerail import Plan, Record, Scenario
from rerail_console.finished_plan import FinishedPlan
from rerail_console.plan_request import PlanRequest, Span
from rerail_console.planning.catching_up import caught_up, overtaken_at
from rerail_console.planning.scenario_file import command, scenario_file
from rerail_console.planning.worker import Say
from rerail_console.views import documents
from rerail_console.views.documents import PLAN, PREVIOUS, RECORD, SCENARIO
from rerail_plugins.writers.saved_record import saved_record

FORMATS = "json", "csv", "html", "gtfs-rt"


@frozen
class PlanTask:
    """The plan with this `number`, which carries on from the one `in_force` at `now`.

    What a `record` shows after `now` is not used.
    """

    number: int
    now: int
    request: PlanRequest
    in_force: FinishedPlan | None = None
    record: Record | None = None
    time_limit: float | None = None

    def __call__(self, line: Scenario, say: Say) -> FinishedPlan:
        say("Reading the failure")
        companions = {}
        record = self.record.until(self.now) if self.record else None
        if record and record.sightings:
            line = rerail.with_record(line, record)
            companions[RECORD] = saved_record(record)
        scenario = self.request.applied_to(line)
        with tempfile.TemporaryDirectory(prefix="rerail-") as name:
            folder = Path(name)
            # The earlier plan is read from its file, as the command line will read it.
            previous = self._previous(line, scenario, folder, say)
            if previous:
                companions[PREVIOUS] = previous.read_bytes()
            plan = rerail.solve(
                scenario, now=self.now, previous=previous, time_limit=self.time_limit, progress=say
            )
            say("Writing the orders")
            files = companions | _written(plan, folder)
        number = self.number
        files[SCENARIO] = scenario_file(
            scenario, self.request.failures, self.now, number, companions
        )
        files |= documents.of_plan(
            plan,
            number,
            is_replan=self.in_force is not None,
            files=files,
            command=command(scenario, self.now, number, companions),
        )
        return FinishedPlan(number, self.now, self.request, _spans(plan.scenario), files)

    def _previous(self, line: Scenario, scenario: Scenario, folder: Path, say: Say) -> Path | None:
        """The file of the plan that the trains have followed until now, if there is one."""
        path = folder / PREVIOUS
        if self.in_force:
            path.write_bytes(self.in_force.files[PLAN])
        since = None
        if scenario.record is None:
            since = overtaken_at(self.in_force, self.request, _spans(scenario), self.now)
        if since is not None:
            say("Working out where the trains have got to")
            followed = None
            if self.in_force:
                followed = rerail.load_plan(path, self.in_force.request.applied_to(line))
            path.write_bytes(caught_up(scenario, followed, since, say).to_json().encode())
        return path if path.exists() else None


def _spans(scenario: Scenario) -> tuple[Span, ...]:
    return tuple(scenario.span(failure) for failure in scenario.failures)


def _written(plan: Plan, folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in rerail.write(plan, folder, FORMATS)}
