import pytest

from rerail_plugins.readers.line_order import NotALineError, line_order


@pytest.mark.parametrize(
    "patterns",
    [["ABCDE"], ["ABCD", "EDC"], ["ABC", "EDC"], ["ABDE", "DCB"], ["ABC", "ED", "CD"]],
)
def test_patterns_join_into_one_line(patterns):
    assert "".join(line_order(map(tuple, patterns))) == "ABCDE"


@pytest.mark.parametrize(
    ("patterns", "cause"),
    [
        (["ABC", "ABD"], "branches"),
        (["ABD", "ACD"], "branches"),
        (["ABC", "BD"], "branches"),
        (["ABCA"], "loops"),
        (["ABCD", "ACBD"], "disagree"),
        (["AB", "CD"], "in pieces"),
    ],
)
def test_what_is_not_a_line(patterns, cause):
    with pytest.raises(NotALineError, match=cause):
        line_order(map(tuple, patterns))
