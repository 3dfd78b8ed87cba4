"""Planning with a service that the test makes itself, and editing the plan's file."""

import json

from attrs import evolve

import rerail
from rerail import Event, Proposal
from tiny import plugin


def arrivals(train, stations):
    return {Event(train, station, "arrival") for station in stations}


def shifted(service, train, stations, seconds):
    """With a train expected so much later at these stations."""
    events = (e for e in service.expected if e.train == train and e.station in stations)
    later = {event: service.expected[event] + seconds for event in events}
    return evolve(service, expected={**service.expected, **later})


def permitting(*kinds):
    """A plugin whose measure `permit` changes nothing, and allows these kinds of change."""

    class Permit:
        name, allows = "permit", kinds

        def improve(self, search):
            pass

    return plugin("measures", Permit)


def solve_with(scenario, change, **options):
    """The plan of least delay for `change(service)`, given the service in force."""

    class Given:
        name, needs = "given", frozenset()

        def propose(self, problem):
            service = change(problem.scenario.service or problem.fleet.planned)
            problem = problem.running(service)
            if broken := problem.instance.service_violations:
                raise rerail.NoPlanError("\n".join(f"{v.rule}: {v.detail}" for v in broken))
            times = problem.find_timetable()
            values = problem.fairness_values
            gates = tuple(problem.option(times, problem.open_gates(), v) for v in values)
            return Proposal(times, gates, service=service)

    return rerail.solve(scenario, "given", plugins=[plugin("strategies", Given)], **options)


def broken_in_file(scenario, plan, folder, changes=()):
    """The rules that a plan's file breaks, after `changes` to its stops by train and station."""
    document = json.loads(plan.to_json())
    del document["total_delay"]
    for row in document["timetable"]:
        row.update(dict(changes).get((row["train"], row["station"]), {}))
    (path := folder / "edited.json").write_text(json.dumps(document))
    return {violation.rule for violation in rerail.verify(scenario, path)}
