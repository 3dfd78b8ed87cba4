"""The API reference is up to date, and leaves out nothing that is public or that plugins use."""

import numpy as np

import api_reference
from source_code import FRAMEWORK, PLUGINS, attributes_read, class_members

OTHER_LIBRARIES = {"_replace", "choices", "days", "delay", "edges", "key", "kill", "offset"}
OTHER_LIBRARIES |= {"open", "result"}
"""Members of other libraries' objects, whose names a class of the framework happens to share."""
BUILT_IN = {name for kind in (dict, list, set, str, np.ndarray) for name in dir(kind)}


def test_nothing_public_lacks_a_docstring():
    assert list(api_reference.undocumented()) == []


def test_the_committed_pages_are_what_make_docs_writes():
    pages = api_reference.pages()
    committed = [api_reference.DOCS / "api.md", *(api_reference.DOCS / "api").glob("*.md")]
    assert set(committed) == set(pages), "run `make docs`"
    for path, text in pages.items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_built_in_plugins_use_only_members_that_are_in_the_reference():
    """This goes by names alone, so a name that any documented class has will pass."""
    documented = {
        member.name
        for owner in api_reference.public_objects().values()
        for member in api_reference.public_members(owner)
    }
    internal = class_members(FRAMEWORK) - documented
    not_the_frameworks = class_members(PLUGINS) | BUILT_IN | OTHER_LIBRARIES
    used = attributes_read(PLUGINS) - not_the_frameworks
    assert sorted(used & internal) == []
