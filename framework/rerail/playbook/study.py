"""A playbook with its folder of results: what is missing, and solving it."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from importlib.util import find_spec

from attrs import frozen

from rerail.errors import InputError, did_you_mean
from rerail.playbook.case import Case
from rerail.playbook.local import cores, solve_here
from rerail.playbook.playbook_file import Playbook
from rerail.playbook.result import Result
from rerail.playbook.store import Store


@frozen
class Workplace:
    """Where cases are solved: on the cluster at `scheduler`, or else by `workers` here."""

    scheduler: str | None = None
    workers: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.scheduler is None:
            return
        if not self.scheduler.strip():
            raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
        if self.workers is not None:
            raise InputError("--workers is for a local run; a cluster uses all the workers it has")
        if not find_spec("distributed"):
            raise InputError("--scheduler needs Dask: pip install 'rerail[cluster]'")


@frozen
class Study:
    playbook: Playbook
    store: Store

    def missing(self, retry: bool = False) -> Iterator[Case]:
        """With `retry`, also the cases that timed out, crashed or raised an error."""
        for case in self.playbook.cases():
            result = self.store.result(case)
            if result is None or (retry and result.outcome.is_mishap):
                yield case

    def solve(
        self, cases: Iterable[Case], where: Workplace, warn: Callable[[str], None]
    ) -> Generator[tuple[Case, Result], None, None]:
        """Each result, once it is safe on disk."""
        job = self.playbook.job
        if where.scheduler:
            from rerail.playbook.cluster import solve_on_cluster

            answers = solve_on_cluster(job, iter(cases), where.scheduler, warn)
        else:
            job.method.check(self.playbook.registry)
            answers = solve_here(job, iter(cases), where.workers or cores())
        with closing(answers):
            for case, answer in answers:
                self.store.save(case, answer)
                yield case, answer.result

    def find(self, name: str) -> Case:
        """The case of this name, or the only one whose name starts or ends so."""
        cases = self.playbook.cases
        found = [c for c in cases() if c.name.startswith(name) or c.name.endswith(f"_{name}")]
        if len(found) == 1:
            return found[0]
        if found:
            some = ", ".join(case.name for case in found[:3])
            raise InputError(f"{len(found):,} cases start with {name!r}, such as {some}")
        hint = did_you_mean(name, (case.name for case in cases())) or "; results.csv lists them"
        raise InputError(f"{self.playbook.file}: unknown case {name!r}{hint}")
