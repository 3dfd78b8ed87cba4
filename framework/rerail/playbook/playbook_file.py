"""Reading a playbook file."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import evolve, field, frozen, validators

from rerail.data.control import Control
from rerail.data.option_types import Seconds, TrainId
from rerail.data.scenario import Scenario
from rerail.errors import Findings, InputError
from rerail.playbook.case import Case
from rerail.playbook.family import Family, read_families
from rerail.playbook.job import Job, Method
from rerail.playbook.ranges import MOST_CASES
from rerail.reading.options import OptionReader, keys_of
from rerail.reading.scenario_file import read_scenario
from rerail.reading.toml import read_toml
from rerail.registry import Registry

FORMAT = 1
CONTROL_AFTER = 3600


@frozen(kw_only=True)
class _PlaybookDocument:
    format: int = FORMAT
    name: str = ""
    scenario: Path
    strategy: str = ""
    solver: str = ""
    time_limit: float = field(default=1, validator=[validators.gt(0), validators.le(86_400)])
    gap: float = field(default=0, validator=validators.le(1))
    fixed_trains: Any = None
    control_after: Seconds = field(default=CONTROL_AFTER, validator=validators.gt(0))
    control: dict[str, Any] = field(factory=dict)
    cases: tuple[dict[str, Any], ...] = field(validator=validators.min_len(1))


@frozen
class Playbook:
    file: Path
    job: Job
    families: Sequence[Family]
    registry: Registry
    notes: Sequence[str]

    def cases(self) -> Iterator[Case]:
        """Every case in the order of the file, once, though two tables may both list it."""
        base, seen = self.job.base, set()
        reader = _reader(self.file, Findings(), base)
        for case in (case for family in self.families for case in family.cases(base, reader)):
            if isinstance(case, Case) and case.fingerprint not in seen:
                seen.add(case.fingerprint)
                yield case


def read_playbook(path: Path, plugins: Sequence[Path] = (), **method: Any) -> Playbook:
    """The playbook, or an `InputError` that lists every problem found.

    `method` holds settings that take the place of the file's, unless they are None.
    """
    registry, findings = Registry.load(plugins), Findings()
    sources = {plugin.as_posix(): plugin.read_bytes() for plugin in plugins}
    reader = OptionReader(path, findings)
    document = reader.values(_PlaybookDocument, _tables(path, method), "")
    scenario = None
    if "scenario" in document:
        with findings.collecting():
            scenario = read_scenario(document["scenario"], plugins)
    reader = _reader(path, findings, scenario)
    changes = _changes(document, reader, scenario.control if scenario else Control())
    families = _families(document.get("cases", ()), reader, registry)
    for kind, key in ("strategies", "strategy"), ("solvers", "solver"):
        if key in document and document[key] not in registry.classes[kind]:
            findings.add(path, key, registry.unknown(kind, document[key]))
    if scenario and not scenario.demand:
        for family in (f for f in families if f.demand_scales != [1]):
            findings.add(path, f"{family.place}.demand_scale", "the scenario has no [demand]")
    findings.raise_any()
    assert scenario is not None

    # The scenario's own incident gives way to each case's, and with it all that was known of it.
    base = evolve(scenario, failures=(), given_now=None, observed={}, record=None, **changes)
    base = evolve(base, name=document.get("name") or scenario.name)
    for family in families:
        _check_combinations(family, base, reader)
    findings.raise_any()
    document = ({"strategy": scenario.strategy} if scenario.strategy else {}) | document
    settings = Method(**{key: document[key] for key in keys_of(Method) if key in document})
    job = Job(base, document.get("control_after", CONTROL_AFTER), settings, sources)
    notes = [*scenario.warnings, *_set_aside(scenario, job), *findings.warnings]
    return Playbook(path, job, families, registry, notes)


def _tables(path: Path, method: Mapping[str, Any]) -> dict[str, Any]:
    tables = read_toml(path, FORMAT)
    if "timetable" in tables and "scenario" not in tables:
        raise InputError(f'{path}: this is a scenario; a playbook names one, as scenario = "..."')
    return tables | {key: value for key, value in method.items() if value is not None}


def _reader(path: Path, findings: Findings, scenario: Scenario | None) -> OptionReader:
    if scenario is None:
        return OptionReader(path, findings)
    trains = dict.fromkeys(train.id for train in scenario.trains)
    return OptionReader(path, findings, scenario.line.position, trains, line=scenario.line)


def _changes(document: Mapping[str, Any], reader: OptionReader, control: Control) -> dict[str, Any]:
    """What the playbook sets in place of the scenario."""
    given = reader.values(Control, document.get("control", {}), "control")
    for key in sorted(given.keys() & {"start", "end"}):
        cause = "gate control runs from each failure's start until `control_after` past its end"
        reader.findings.add(reader.file, f"control.{key}", cause)
    changes: dict[str, Any] = {"control": evolve(evolve(control, **given), start=None, end=None)}
    if "fixed_trains" in document:
        kind = tuple[TrainId, ...]
        changes["fixed_trains"] = reader.value(kind, document["fixed_trains"], "fixed_trains")
    return changes


def _families(
    tables: Sequence[Mapping[str, Any]], reader: OptionReader, registry: Registry
) -> list[Family]:
    families: list[Family] = []
    for number, table in enumerate(tables, start=1):
        added = read_families(table, f"cases[{number}]", reader, registry)
        families += added
        if (size := sum(family.size for family in families)) > MOST_CASES:
            cause = f"this makes {size:,} cases, more than the limit of {MOST_CASES:,}"
            reader.findings.add(reader.file, f"cases[{number}]", f"{cause}; split the playbook")
            break
        for family in added:
            family.check_values(reader)
    return families


def _check_combinations(family: Family, base: Scenario, reader: OptionReader) -> None:
    """With every train at every station, some pairs are bound not to meet: those are left out."""
    reasons = Counter(case for case in family.cases(base, reader) if isinstance(case, str))
    if reasons.total() == family.size:
        reader.findings.add(reader.file, family.place, next(iter(reasons)))
    elif reasons:
        reader.findings.warn(
            f"{family.place}: {reasons.total():,} of {family.size:,} combinations cannot happen "
            f"and are left out, such as: {next(iter(reasons))}."
        )


def _set_aside(scenario: Scenario, job: Job) -> Iterator[str]:
    unused = {
        "failures": scenario.failures,
        "now": scenario.given_now is not None,
        "timetable.observed": scenario.observed or scenario.record,
        "control.start": scenario.control.start is not None,
        "control.end": scenario.control.end is not None,
    }
    if keys := ", ".join(key for key, given in unused.items() if given):
        yield f"Each case has its own failure and times, in place of the scenario's {keys}."
    if job.base.demand and not job.base.control.warm_up:
        yield "With warm_up = false, trains and platforms are empty when each failure starts."
