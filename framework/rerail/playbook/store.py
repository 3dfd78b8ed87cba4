"""The results on disk: a folder for each case, with `result.json` and `plan.json`."""

import json
import shutil
from pathlib import Path
from typing import NamedTuple

from attrs import asdict, evolve, frozen

from rerail.data.timetable import Feed
from rerail.playbook.case import Case
from rerail.playbook.fingerprint import fingerprint, software
from rerail.playbook.playbook_file import Playbook
from rerail.playbook.result import CaseAnswer, Outcome, Result
from rerail.reading.toml import check_format
from rerail.results.output import write_files

FORMAT = 1


class StoredResult(NamedTuple):
    """A stored result, with fingerprints of its inputs, its method and its `plan.json`."""

    result: Result
    inputs: str
    method: str
    plan: str | None


@frozen
class Store:
    """`inputs` stands for what a plan must fit, and `method` for how it was found.

    Some stored results also count the bytes of the scenario file, as `inputs_with_file` does.
    """

    folder: Path
    inputs: str
    inputs_with_file: str
    method: str

    @classmethod
    def of(cls, playbook: Playbook, out: Path) -> "Store":
        job = playbook.job
        base = evolve(job.base, name="", plugins=(), warnings=(), guesses=())
        base = evolve(base, aliases={}, record_options={}, source={})
        if base.feed:  # Its other fields change no plan.
            base = evolve(base, feed=Feed(base.feed.date, base.feed.timezone))
        plugins = set(job.plugins.values())
        method = job.method
        settings = method.strategy, method.solver, method.time_limit, method.gap
        return cls(
            out / "cases",
            fingerprint(evolve(base, file=None), job.control_after, plugins),
            fingerprint(base, job.control_after, plugins),
            fingerprint(settings, software(playbook.registry)),
        )

    def plan_file(self, case: Case) -> Path:
        return self.folder / case.name / "plan.json"

    def report_folder(self, case: Case) -> Path:
        return self.folder / case.name / "report"

    def save(self, case: Case, answer: CaseAnswer) -> None:
        """`result.json` goes in last and vouches for the plan, so a kill leaves no half result."""
        folder = self.folder / case.name
        for outdated in self.report_folder(case), *folder.glob(".writing-*"):
            shutil.rmtree(outdated, ignore_errors=True)
        document = {
            "format": FORMAT,
            **asdict(answer.result),
            "inputs": fingerprint(self.inputs, case.fingerprint),
            "method": self.method,
            "plan": None if answer.plan is None else fingerprint(answer.plan),
        }
        text = json.dumps(document, indent=1) + "\n"
        write_files(folder, {"plan.json": answer.plan, "result.json": text.encode()})

    def record(self, case: Case) -> StoredResult | None:
        """What is stored for the present inputs, whichever method or release found it."""
        record = read_record(self.folder / case.name / "result.json")
        fitting = (fingerprint(i, case.fingerprint) for i in (self.inputs, self.inputs_with_file))
        return record if record and record.inputs in fitting else None

    def result(self, case: Case) -> Result | None:
        """The result, if it is whole and solving the case again would give the same."""
        record = self.record(case)
        if record is None or record.method != self.method:
            return None
        whole = record.plan is None or record.plan == fingerprint(self.plan_file(case))
        return record.result if whole else None

    def folders(self) -> int:
        return sum(1 for _ in self.folder.glob("*/result.json"))


def read_record(path: Path) -> StoredResult | None:
    """None for a file that is missing or damaged. One from a later release is an error."""
    try:
        document = json.loads(path.read_bytes())
        if document["format"] > FORMAT:
            check_format(path, document["format"], FORMAT)
        result = Result(
            Outcome(document["outcome"]),
            str(document["reason"]),
            float(document["seconds"]),
            dict(document["figures"]),
        )
        return StoredResult(result, document["inputs"], document["method"], document["plan"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
