"""What all cases of a playbook share. It goes to each worker once."""

import pickle
import tempfile
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

from attrs import evolve, frozen

from rerail.data.scenario import Scenario
from rerail.errors import InputError
from rerail.playbook.case import Case
from rerail.playbook.pickling import portable
from rerail.problem.solver_choice import solver_for
from rerail.registry import Registry, import_file

RELEASE = version("rerail")


@frozen
class Method:
    """How each case is solved. `time_limit` is for one case."""

    strategy: str = "two-stage"
    solver: str | None = None
    time_limit: float = 300.0
    gap: float = 0.001

    def check(self, registry: Registry) -> None:
        """Raise unless the strategy and the solver can work together on this machine."""
        solver_for(registry.create("strategies", self.strategy), self.solver, registry)


@frozen
class Job:
    """`plugins` holds the source of each plugin file, since a worker may not see the disk."""

    base: Scenario
    control_after: int
    method: Method
    plugins: Mapping[str, bytes]

    def scenario(self, case: Case) -> Scenario:
        return case.scenario(self.base, self.control_after)

    def packed(self) -> bytes:
        """In two layers: the inner one may hold objects whose classes the plugins define."""
        inner = portable(evolve(self, base=evolve(self.base, plugins=()), plugins={}))
        return portable((RELEASE, dict(self.plugins), inner))

    @staticmethod
    def unpack(packed: bytes) -> "Job":
        release, plugins, inner = pickle.loads(packed)
        if release != RELEASE:
            raise InputError(f"it has Rerail {RELEASE}, and this run needs {release}")
        modules = tuple(_module(Path(path), source) for path, source in plugins.items())
        job: Job = pickle.loads(inner)
        return evolve(job, base=evolve(job.base, plugins=modules))


def _module(path: Path, source: bytes) -> ModuleType:
    """From the file itself if it is here, so that a plugin finds the files beside it."""
    if path.is_file() and path.read_bytes() == source:
        return import_file(path)
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, path.name)).write_bytes(source)
        return import_file(copy)
