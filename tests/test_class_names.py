from collections import defaultdict

from source_code import CONSOLE, FRAMEWORK, PLUGINS, classes


def test_no_class_name_is_defined_twice():
    files_by_name = defaultdict(list)
    for file, definition in [*classes(FRAMEWORK), *classes(PLUGINS), *classes(CONSOLE)]:
        files_by_name[definition.name].append(file)
    assert {name: files for name, files in files_by_name.items() if len(files) > 1} == {}
