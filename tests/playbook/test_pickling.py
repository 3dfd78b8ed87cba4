import pickle
from pathlib import Path, PurePosixPath, PureWindowsPath

from attrs import evolve

from rerail.playbook import local
from rerail.playbook.job import Job
from rerail.playbook.pickling import portable
from rerail.playbook.playbook_file import read_playbook
from rerail.playbook.worker import Crew

READING = """
from pathlib import Path
from attrs import frozen
import rerail

@frozen
class Listed:
    name = "listed"
    file: Path
    start: rerail.Clock
    duration: rerail.Seconds

    def restrict(self, graph):
        departure = graph.scenario.train("T3").departure("D")
        graph.not_before(departure, graph.scenario.planned[departure] + int(self.file.read_text()))

@rerail.hookimpl
def register_failures():
    return [Listed]
"""


def test_paths_at_any_depth_travel_without_their_class():
    value = {Path("a/b"): [(PureWindowsPath(r"C:\a\b"), {PurePosixPath("/a")})]}
    assert b"pathlib" not in portable(value)
    assert pickle.loads(portable(value)) == value


def test_a_job_names_no_class_of_path(desk):
    job = read_playbook(desk.write(desk.signalling), [desk.plugin]).job
    job = evolve(job, base=evolve(job.base, constraints={"mine": {"file": Path("a/b.csv")}}))
    assert b"pathlib" not in pickle.loads(job.packed())[-1]
    base = Job.unpack(job.packed()).base
    assert (base.file, base.constraints) == (desk.folder / "scenario.toml", job.base.constraints)


def test_a_path_among_a_failures_options_reaches_the_worker(desk, monkeypatch):
    sent, solve = [], Crew.solve
    monkeypatch.setattr(Crew, "solve", lambda crew, case: sent.append(case) or solve(crew, case))
    desk.line(arrivals=None)
    desk.plugin.write_text(READING)
    (desk.folder / "late.txt").write_text("45")
    desk.write('[[cases]]\ntype = "listed"\nfile = "late.txt"\nstart = "08:01"\nduration = 60')
    playbook = read_playbook(desk.file, [desk.plugin])
    [(_, answer)] = local.solve_here(playbook.job, playbook.cases(), 1)
    assert answer.result.figures["total_delay"] == 45
    assert b"pathlib" not in sent[0]
