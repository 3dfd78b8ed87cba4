"""A real Dask scheduler and two workers, each a process of its own, on 127.0.0.1 alone."""

import json
import os
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from rerail import RerailError
from rerail.playbook import study
from rerail.playbook.playbook_file import read_playbook
from rerail.playbook.store import Store

distributed = pytest.importorskip("distributed")

from rerail.playbook import cluster as dask_run  # noqa: E402

PLUGIN = ("--plugin", "mishap.py")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    """It runs in a folder of its own, from which the playbook's relative paths lead nowhere."""

    def __init__(self, folder, until):
        self.folder, self.until, self.workers = folder, until, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        self.address = json.loads(until(lambda: self._whole(file)))["address"]

    def _whole(self, file):
        return file.exists() and (text := file.read_text()).endswith("}") and text

    def _start(self, role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        return subprocess.Popen(command, cwd=self.folder, env=environment)

    def staff(self, count):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        for _ in range(count - len(self.workers)):
            self.workers.append(self._start("worker", self.address, "--no-nanny", "--nthreads=1"))
        with distributed.Client(self.address, set_as_default=False) as client:
            self.until(lambda: len(client.nthreads()) == count)

    def children(self):
        alive = (worker for worker in self.workers if worker.poll() is None)
        return [child for worker in alive for child in psutil.Process(worker.pid).children()]

    def close(self):
        for process in *self.workers, self.scheduler:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory, shared_desk):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"), shared_desk.until)
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(running_cluster):
    running_cluster.staff(2)
    return running_cluster


def test_the_figures_are_those_of_a_local_run(desk, cluster):
    desk.write(desk.signalling, desk.mishaps(["nothing", "crash", "check_threads"]))
    local = desk.start(*PLUGIN, "--out", "local")
    desk.run(*PLUGIN, "--scheduler", cluster.address)
    desk.finish(local)
    assert desk.rows() == desk.rows("local")
    assert desk.plans() == desk.plans("local")
    assert [row["outcome"] for row in desk.rows()] == ["solved"] * 7 + ["crashed", "solved"]
    assert [worker.poll() for worker in cluster.workers] == [None, None]
    desk.until(lambda: not cluster.children())


def test_they_are_the_same_when_a_worker_is_killed_part_way(desk, cluster):
    desk.write(desk.mishaps("nothing", duration=[200, 300]), desk.mishaps("wait"), desk.signalling)
    process = desk.start(*PLUGIN, "--scheduler", cluster.address)
    [(*_, parent)] = desk.until(lambda: desk.stored() and desk.solves("wait"))
    [victim] = [worker for worker in cluster.workers if worker.pid == int(parent)]
    victim.kill()
    victim.wait()
    desk.until(lambda: len(desk.solves("wait")) == 2)
    desk.mend()
    desk.finish(process)
    desk.run(*PLUGIN, "--out", "local")
    assert [row["outcome"] for row in desk.rows()] == ["solved"] * 9
    assert desk.rows() == desk.rows("local")
    assert desk.plans() == desk.plans("local")
    desk.until_workers_are_gone()


def test_a_killed_run_leaves_nothing_on_the_cluster_and_loses_nothing(desk, cluster):
    desk.line(arrivals=None)
    desk.write(desk.mishaps(["nothing", "hang"]))
    process = desk.start(*PLUGIN, "--scheduler", cluster.address)
    desk.until(lambda: desk.stored() and desk.solves("hang"))
    process.kill()
    desk.finish(process, -signal.SIGKILL)
    desk.until(lambda: not cluster.children())
    playbook = read_playbook(desk.file, [desk.plugin])
    missing = study.Study(playbook, Store.of(playbook, desk.out)).missing()
    assert [case.failure.does for case in missing] == ["hang"]


def test_a_cluster_without_workers_and_then_without_a_scheduler_is_an_error(desk, monkeypatch):
    playbook = read_playbook(desk.write(desk.signalling))
    cluster, warnings = Cluster(desk.folder, desk.until), []

    def solve(warn):
        return list(
            dask_run.solve_on_cluster(playbook.job, playbook.cases(), cluster.address, warn)
        )

    try:
        with monkeypatch.context() as patch:
            patch.setattr(dask_run, "NO_WORKERS_SECONDS", 0)
            with pytest.raises(RerailError, match="has no workers"):
                solve(warnings.append)
        assert "waiting" in warnings[0]
        with pytest.raises(RerailError, match="the connection was lost"):
            solve(lambda warning: cluster.close())
    finally:
        cluster.close()


@pytest.mark.parametrize("accepts", [False, True])
def test_a_port_with_no_scheduler_is_an_error(desk, monkeypatch, accepts):
    monkeypatch.setattr(dask_run, "CONNECT_SECONDS", 0.3)
    playbook = read_playbook(desk.write(desk.signalling))
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if accepts:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(RerailError, match=f"no Dask scheduler answers at {address}") as caught:
            next(dask_run.solve_on_cluster(playbook.job, playbook.cases(), address, print))
    assert caught.value.exit_code == 2


def test_a_malformed_address_exits_2_without_a_traceback(desk):
    desk.write(desk.signalling)
    assert "no Dask scheduler answers" in desk.run("--scheduler", "127.0.0.1:x", code=2).stderr


def test_another_release_on_the_cluster_is_refused(desk, cluster, monkeypatch):
    monkeypatch.setattr(dask_run, "RELEASE", "0.0.1")
    playbook = read_playbook(desk.write(desk.signalling))
    with pytest.raises(RerailError, match=r"needs Rerail 0\.0\.1, but tcp://127\.0\.0\.1:\d+ has"):
        next(dask_run.solve_on_cluster(playbook.job, playbook.cases(), cluster.address, print))


def test_a_failure_under_another_dask_says_to_install_the_same(desk, cluster, monkeypatch):
    def lose(*arguments):
        raise ConnectionError

    playbook = read_playbook(desk.write(desk.signalling))
    monkeypatch.setattr(distributed.Client, "register_plugin", lose)
    for ours, advice in (
        (distributed.__version__, "the same command solves"),
        ("2025.1.0.1", f"has Dask {distributed.__version__}, so install the same dask"),
    ):
        monkeypatch.setattr(dask_run, "DASK_RELEASE", ours)
        with pytest.raises(RerailError, match=advice):
            next(dask_run.solve_on_cluster(playbook.job, playbook.cases(), cluster.address, print))


def test_a_scheduler_that_misreads_the_greeting_is_not_called_absent(desk, monkeypatch):
    def greet(address):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument 'n_workers'")

    playbook = read_playbook(desk.write(desk.signalling))
    monkeypatch.setattr(dask_run, "_connect", greet)
    with pytest.raises(RerailError, match=r"another version.*install the same dask"):
        next(dask_run.solve_on_cluster(playbook.job, playbook.cases(), "mock", print))


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(RerailError, match=r"pip install 'rerail\[cluster\]'"):
        study.Workplace("tcp://127.0.0.1:8786")
