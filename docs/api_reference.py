"""Write docs/api.md and the pages in docs/api/ from the docstrings. `make docs` runs this.

Griffe reads the source, so the pages show annotations and defaults as they are written there.
"""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import griffe

import rerail
import rerail.testing

DOCS = Path(__file__).parent
NOTICE = "<!-- `make docs` writes this page from the docstrings. Edit those. -->"
WIDTH = 100


class Topic(NamedTuple):
    """A page. A name goes to the topic that has the longest prefix of the name's module."""

    file: str
    title: str
    modules: tuple[str, ...]


TOPICS = (
    Topic(
        "functions", "Loading, solving and errors", ("api", "errors", "hooks", "reading.catalogue")
    ),
    Topic("scenario", "The scenario", ("data",)),
    Topic("plan", "The plan", ("results", "data.proposal", "data.violation")),
    Topic("orders", "Orders and services", ("data.order", "data.standing_orders", "data.service")),
    Topic("trains", "Train rules and vehicles", ("trains", "simulation")),
    Topic("passengers", "Passenger rules and the replay", ("passengers",)),
    Topic("search", "Strategies and measures", ("problem",)),
    Topic("solvers", "Models and solvers", ("model",)),
    Topic("tables", "Reading and writing tables", ("reading",)),
    Topic("records", "Records of what trains did", ("data.record", "reading.records")),
    Topic(
        "learning",
        "Learning and backtesting",
        ("data.learnt", "reading.learnt_file", "learning", "backtesting"),
    ),
    Topic("testing", "Testing a plugin", ("testing",)),
)

HELD = (
    "EventGraph.arrays",
    "Model.columns",
    "Scenario.events",
    "Scenario.history",
    "Scenario.stops",
)
"""Members that hold an object which plugins use, but whose class they have no need to import."""

INTRODUCTION = """\
Every name here is imported from `rerail`, except that those for testing come from `rerail.testing`.
[The Python API](python.md) and [writing plugins](plugins.md) show them in use."""


class UnpackedAttributes(griffe.Extension):
    """Adds the attributes of a line such as `self.a, self.b = pair`, which Griffe passes over."""

    def on_class_members(self, *, node: Any, cls: griffe.Class, **others: Any) -> None:
        for part in ast.walk(node):
            match part:
                case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                    if name not in cls.members:
                        cls.set_member(name, griffe.Attribute(name))


@cache
def public_objects() -> dict[str, griffe.Object]:
    """Each public name with its definition, and each of `HELD` with the class of what it holds."""
    extensions = griffe.load_extensions(UnpackedAttributes)
    package = griffe.load("rerail", search_paths=[DOCS.parent / "framework"], extensions=extensions)
    objects = {name: _definition(package[name]) for name in dir(rerail)}
    objects |= {name: package["testing"][name] for name in rerail.testing.__all__}
    for path in HELD:
        owner, member = path.split(".")
        class_path = _class_held_by(_definition(objects[owner].all_members[member]))
        objects[path] = _definition(package[class_path.removeprefix("rerail.")])
    return objects


def _class_held_by(member: griffe.Object) -> str:
    assert isinstance(member, griffe.Attribute)
    annotation = member.annotation
    if isinstance(annotation, griffe.ExprBinOp):  # Such as `History | None`.
        annotation = annotation.left
    assert isinstance(annotation, griffe.Expr), f"{member.path} has no annotation"
    return annotation.canonical_path


def _definition(member: griffe.Object | griffe.Alias) -> griffe.Object:
    return member.final_target if isinstance(member, griffe.Alias) else member


def public_members(owner: griffe.Object) -> list[griffe.Object]:
    """A class's fields and properties and then its methods, with those that it inherits."""
    if not isinstance(owner, griffe.Class):
        return []
    by_name = {}
    for ancestor in reversed([owner, *owner.mro()]):
        by_name.update(ancestor.members)
    members = [_definition(member) for name, member in by_name.items() if not name.startswith("_")]
    return sorted(members, key=lambda member: member.is_function)


def description(owner: griffe.Object, member: griffe.Object) -> str:
    """A member's docstring, or that of the member which it overrides."""
    assert isinstance(owner, griffe.Class)
    for ancestor in owner, *owner.mro():
        if member.name in ancestor.members and _docstring(ancestor[member.name]):
            return _docstring(ancestor[member.name])
    return ""


def undocumented() -> Iterator[str]:
    """The public names and members that the reference can say nothing about."""
    for name, owner in public_objects().items():
        if not _docstring(owner):
            yield name
        for member in public_members(owner):
            is_field = member.is_attribute and "property" not in member.labels
            is_named_by_class = is_field and f"`{member.name}`" in _docstring(owner)
            if not description(owner, member) and not is_named_by_class:
                yield f"{name}.{member.name}"


def pages() -> dict[Path, str]:
    """The text of the index and of each topic's page."""
    names_by_topic: dict[Topic, list[str]] = {topic: [] for topic in TOPICS}
    for name in sorted(public_objects(), key=str.casefold):
        # One of `HELD` goes beside the class that holds it.
        owner = public_objects()[name.partition(".")[0]]
        names_by_topic[_topic_of(owner)].append(name)

    texts = {}
    rows = ["| Topic | Names |", "|---|---|"]
    for topic, names in names_by_topic.items():
        page = f"api/{topic.file}.md"
        links = [f"[`{name}`]({page}#{name.lower().replace('.', '')})" for name in names]
        rows.append(f"| [{topic.title}]({page}) | {', '.join(links)} |")
        entries = [_entry(name, public_objects()[name]) for name in names]
        back = "Part of the [API reference](../api.md)."
        texts[DOCS / page] = _paragraphs(NOTICE, f"# {topic.title}", back, *entries)
    texts[DOCS / "api.md"] = _paragraphs(NOTICE, "# API reference", INTRODUCTION, "\n".join(rows))
    return {path: text + "\n" for path, text in texts.items()}


def _topic_of(definition: griffe.Object) -> Topic:
    module = definition.module.path.removeprefix("rerail.")
    topics = {prefix: topic for topic in TOPICS for prefix in topic.modules}
    return topics[max(filter(module.startswith, topics), key=len)]


def _entry(name: str, definition: griffe.Object) -> str:
    """A heading, the declaration, the docstring, and a list item for each member."""
    declaration = f"```python\n{_declaration(definition)}\n```"
    items = [_item(definition, member) for member in public_members(definition)]
    return _paragraphs(f"## `{name}`", declaration, _docstring(definition), "\n".join(items))


def _declaration(definition: griffe.Object) -> str:
    if isinstance(definition, griffe.Class):
        decorators = [f"@{decorator.value}\n" for decorator in definition.decorators]
        bases = f"({', '.join(map(str, definition.bases))})" if definition.bases else ""
        return f"{''.join(decorators)}class {definition.name}{bases}"
    if isinstance(definition, griffe.Function):
        line = f"def {_signature(definition)}"
        return line if len(line) <= WIDTH else f"def {_signature(definition, is_tall=True)}"
    assert isinstance(definition, griffe.Attribute)
    return f"{definition.name} = {definition.value}"


def _item(owner: griffe.Object, member: griffe.Object) -> str:
    if isinstance(member, griffe.Function):
        heading = _signature(member)
    else:
        assert isinstance(member, griffe.Attribute)
        heading = _field(member)
    kinds = sorted(member.labels & {"property", "classmethod", "staticmethod"})
    item = f"- `{heading}`" + "".join(f" ({kind})" for kind in kinds)
    text = description(owner, member)
    if text:
        # The backslash is Markdown's line break.
        item += "\\\n" + re.sub(r"^(?=.)", "  ", text, flags=re.MULTILINE)
    return item


def _field(attribute: griffe.Attribute) -> str:
    text = attribute.name
    if attribute.annotation:
        text += f": {attribute.annotation}"
    default = _default(attribute)
    return f"{text} = {default}" if default else text


def _default(attribute: griffe.Attribute) -> str | None:
    """A field's default, taken out of attrs' `field(...)` if it is given that way."""
    if "class-attribute" not in attribute.labels or attribute.value is None:
        return None
    value = attribute.value
    if not isinstance(value, griffe.ExprCall) or value.canonical_path != "attrs.field":
        return str(value)
    keywords = {
        argument.name: str(argument.value)
        for argument in value.arguments
        if isinstance(argument, griffe.ExprKeyword)
    }
    if "factory" in keywords:
        call = f"{keywords['factory']}()"
        return {"dict()": "{}", "list()": "[]"}.get(call, call)
    return keywords.get("default")


def _signature(function: griffe.Function, is_tall: bool = False) -> str:
    """As in the source, without `self`. A tall signature has a line for each parameter."""
    kinds = griffe.ParameterKind
    parameters = [p for p in function.parameters if p.name not in ("self", "cls")]
    texts = [_parameter(parameter) for parameter in parameters]
    kind_list = [parameter.kind for parameter in parameters]
    if kinds.keyword_only in kind_list and kinds.var_positional not in kind_list:
        texts.insert(kind_list.index(kinds.keyword_only), "*")
    if kinds.positional_only in kind_list:
        texts.insert(kind_list.count(kinds.positional_only), "/")
    listed = "".join(f"\n    {text}," for text in texts) + "\n" if is_tall else ", ".join(texts)
    return f"{function.name}({listed}) -> {function.returns}"


def _parameter(parameter: griffe.Parameter) -> str:
    text = f"{parameter.name}: {parameter.annotation}"
    if parameter.kind == griffe.ParameterKind.var_positional:
        return f"*{text}"
    if parameter.kind == griffe.ParameterKind.var_keyword:
        return f"**{text}"
    return text if parameter.default is None else f"{text} = {parameter.default}"


def _docstring(definition: griffe.Object) -> str:
    return definition.docstring.value if definition.docstring else ""


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(text for text in texts if text)


def main() -> None:
    texts = pages()
    (DOCS / "api").mkdir(exist_ok=True)
    for old_page in (DOCS / "api").glob("*.md"):
        old_page.unlink()
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
