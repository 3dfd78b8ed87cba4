"""What the source of the framework and of the built-in plugins defines and uses."""

import ast
from functools import cache

from tiny import ROOT

FRAMEWORK = ROOT / "framework"
PLUGINS = ROOT / "plugins"
CONSOLE = ROOT / "console"


@cache
def _nodes(folder):
    """A folder's class definitions, uses of attributes and imported names, each with its file."""
    return [
        (path.relative_to(ROOT).as_posix(), node)
        for path in sorted(folder.rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ClassDef | ast.Attribute | ast.alias)
    ]


def classes(folder):
    """Each class definition, with its file."""
    return [(file, node) for file, node in _nodes(folder) if isinstance(node, ast.ClassDef)]


def class_members(folder):
    """The names of all methods, fields and attributes that are set on `self`."""
    names = set()
    for _, definition in classes(folder):
        for statement in definition.body:
            match statement:
                case ast.FunctionDef(name=name) | ast.AnnAssign(target=ast.Name(id=name)):
                    names.add(name)
                case ast.Assign(targets=[ast.Name(id=name)]):
                    names.add(name)
    for _, node in _nodes(folder):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                names.add(name)
    return names


def attributes_read(folder):
    """Each name that follows a dot, unless it is looked up in a module, as in `math.log`."""
    modules = set()
    for file, node in _nodes(folder):
        if isinstance(node, ast.alias) and node.name.islower():
            modules.add((file, node.asname or node.name))
    names = set()
    for file, node in _nodes(folder):
        if isinstance(node, ast.Attribute) and (file, ast.unparse(node.value)) not in modules:
            names.add(node.attr)
    return names
