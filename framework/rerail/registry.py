"""Loading plugins, and finding the named things that they register."""

import hashlib
import sys
import traceback
from collections.abc import Collection, Coroutine, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.metadata import entry_points
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy
from attrs import define, field

from rerail import hooks
from rerail.errors import InputError, PluginError, RerailError, did_you_mean

# For each hook: what it registers, and the methods of which a class needs at least one.
KINDS = {
    "constraints": ("constraint set", ("restrict", "constrain")),
    "failures": ("failure type", ("restrict", "adjust", "constrain")),
    "objectives": ("objective", ("delay_cost", "cost", "score")),
    "measures": ("measure", ("improve",)),
    "solvers": ("solver", ("solve",)),
    "steps": ("step", ("find_timetable", "plan_gates", "plan_jointly")),
    "strategies": ("strategy", ("propose",)),
    "readers": ("reader", ("read",)),
    "writers": ("writer", ("write",)),
}


@define
class Registry:
    """The classes of all loaded plugins, by kind and name. Each run makes its own.

    An installed plugin that fails to load is noted in `broken` and the rest go on. A plugin
    that was asked for by name must load. A user's class takes the place of a built-in of the
    same kind and name, which is noted in `replaced`, so that no new built-in can break a plugin.
    """

    classes: dict[str, dict[str, Any]] = field(factory=lambda: {kind: {} for kind in KINDS})
    origins: dict[tuple[str, str], str] = field(factory=dict)
    broken: list[str] = field(factory=list)
    replaced: list[str] = field(factory=list)
    built_in: set[type] = field(factory=set)

    @classmethod
    def load(cls, plugins: Iterable[object] = ()) -> "Registry":
        """The installed plugins, and `plugins`: modules, objects or paths of Python files."""
        registry, name_of = cls(), cache(lambda dist: getattr(dist, "name", None))
        built_in_first = sorted(
            entry_points(group="rerail"), key=lambda point: name_of(point.dist) != "rerail"
        )
        for point in built_in_first:
            try:
                with _loading(point.value):
                    offered = _offered(point.load())
            except PluginError as error:
                registry.broken.append(str(error))
            else:
                registry.add(point.value, offered)
                if name_of(point.dist) == "rerail":
                    registry.built_in.update(cls for _, cls in offered)
        for plugin in plugins:
            origin = _origin(plugin)
            with _loading(origin):
                is_file = isinstance(plugin, str | PathLike)
                offered = _offered(import_file(Path(origin)) if is_file else plugin)
            registry.add(origin, offered)
        return registry

    @property
    def notes(self) -> list[str]:
        """What the user should be told about the loading."""
        return [*self.broken, *self.replaced]

    @property
    def readers(self) -> Mapping[str, Any]:
        return self.classes["readers"]

    def find(self, kind: str, name: str) -> Any:
        if name not in self.classes[kind]:
            raise InputError(self.unknown(kind, name))
        return self.classes[kind][name]

    def create(self, kind: str, name: str) -> Any:
        cls = self.find(kind, name)
        with blaming(cls):
            return cls()

    def unknown(self, kind: str, name: str) -> str:
        cause = f"unknown {KINDS[kind][0]} {name!r}{did_you_mean(name, self.classes[kind])}"
        return cause + "".join(f" ({reason})" for reason in self.broken)

    def add(self, origin: str, offered: list[tuple[str, Any]]) -> None:
        for kind, cls in offered:
            earlier, what = self.classes[kind].get(cls.name), f"{KINDS[kind][0]} {cls.name!r}"
            if earlier is cls or (earlier and cls in self.built_in):
                continue  # A plugin may offer a built-in again, and that changes nothing.
            if earlier in self.built_in:
                self.replaced.append(f"The {what} of {origin} takes the place of the built-in one.")
            elif earlier:
                raise PluginError(
                    f"the {what} is registered twice, "
                    f"by {self.origins[kind, cls.name]} and by {origin}"
                )
            self.classes[kind][cls.name] = cls
            self.origins[kind, cls.name] = origin


@contextmanager
def blaming(part: Any) -> Iterator[None]:
    """Name the plugin's class in any unexpected error that the block raises."""
    try:
        yield
    except RerailError:
        raise
    except Exception as error:
        raise PluginError(f"plugin {part.name!r} raised {describe(error)}") from error


def refuse_if_idle(part: Any, method: str, result: object, acted: bool, advice: str) -> None:
    """A rule that hands its limits back, and does not set them, would count as in force."""
    items = result if isinstance(result, Collection) else [result]
    handed_back = any(item is not None and (item is False or item != 0) for item in items)
    if isinstance(result, Iterator | Coroutine) or (handed_back and not acted):
        raise PluginError(
            f"plugin {part.name!r}: what `{method}` returns or yields has no effect; {advice}"
        )


@contextmanager
def _loading(origin: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise PluginError(f"plugin {origin} failed to load: {describe(error)}") from error


def describe(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    ours = frame.filename == __file__ or frame.filename.startswith("<")
    where = "" if ours else f" ({Path(frame.filename).name}, line {frame.lineno})"
    return f"{type(error).__name__}: {error}{where}"


def _origin(plugin: object) -> str:
    if isinstance(plugin, str | PathLike):
        return str(plugin)
    return str(getattr(plugin, "__name__", type(plugin).__name__))


def _offered(plugin: object) -> list[tuple[str, Any]]:
    manager = pluggy.PluginManager("rerail")
    manager.add_hookspecs(hooks)
    manager.register(plugin() if isinstance(plugin, type) else plugin)
    manager.check_pending()
    offered = [
        (kind, cls)
        for kind in KINDS
        for classes in getattr(manager.hook, f"register_{kind}")()
        for cls in classes
    ]
    if not offered:
        raise TypeError("it registers nothing; mark a register_* function with @rerail.hookimpl")
    for kind, cls in offered:
        what, methods = KINDS[kind]
        if not isinstance(cls, type) or not isinstance(getattr(cls, "name", None), str):
            raise TypeError(f"a {what} is a class with a `name`, and {cls!r} is not")
        if not any(hasattr(cls, method) for method in methods):
            raise TypeError(f"{cls.__name__} needs a method {' or '.join(methods)}")
    return offered


def import_file(path: Path) -> ModuleType:
    """Run a plugin file once for each content, so that its classes keep their identity."""
    if not path.is_file():
        raise FileNotFoundError("no such file")
    source = path.read_bytes()
    name = f"rerail_plugin_{hashlib.sha256(source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
