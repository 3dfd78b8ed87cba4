"""A user's plugin takes the place of a built-in of the same name."""

from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import rerail
from rerail import registry
from rerail.cli import app
from rerail.registry import KINDS, Registry
from rerail.testing import tiny_line
from tiny import plugin


@pytest.mark.parametrize("kind", KINDS)
def test_every_built_in_gives_way_with_a_note(kind):
    built_in = Registry.load().classes[kind]
    method = KINDS[kind][1][0]
    mine = {name: type("Mine", (), {"name": name, method: print}) for name in built_in}
    loaded = Registry.load([plugin(kind, *mine.values())])
    assert list(loaded.classes[kind].items()) == list(mine.items())
    assert len(loaded.notes) == len(mine)


def test_the_users_class_does_the_work_and_the_plan_says_so(tmp_path):
    class Json:
        name = "json"

        def write(self, plan):
            return {"mine.txt": b""}

    plan = rerail.solve(tiny_line(), plugins=[plugin("writers", Json)])
    assert [path.name for path in rerail.write(plan, tmp_path, ["json"])] == ["mine.txt"]
    assert "The writer 'json' of SimpleNamespace takes the place of the built-in one." in plan.notes


def test_an_installed_plugin_wins_though_it_is_found_first(monkeypatch):
    glop = type("Glop", (), {"name": "glop", "solve": print})
    point = SimpleNamespace(value="theirs", dist=None, load=lambda: plugin("solvers", glop))
    points = [point, *registry.entry_points(group="rerail")]
    monkeypatch.setattr(registry, "entry_points", lambda group: points)
    assert Registry.load().find("solvers", "glop") is glop
    assert "The solver 'glop' of theirs takes the place" in tiny_line().warnings[0]
    assert "takes the place" in CliRunner().invoke(app, ["plugins"]).output


def test_offering_a_built_in_again_changes_nothing():
    assert Registry.load([plugin("solvers", Registry.load().find("solvers", "glop"))]).notes == []
