import pytest

from rerail import InputError, RowFilter, open_table, read_table
from rerail.errors import Findings

ROWS = "Gates\nid,Kind,line\na,In,2.0\nb,\uff4fut.,2\nc,bus,3\nd,,2"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "rows.csv").write_text(ROWS, "utf-8")
    return tmp_path / "rows.csv"


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({}, "abcd"),
        ({"kind": "in"}, "a"),
        ({"kind": ["in", "OUT"]}, "ab"),
        ({"kind": ""}, "d"),
        ({"kind": {"not": ""}}, "abc"),
        ({"kind": {"not": ["", "bus"]}}, "ab"),
        ({"line": "2", "kind": {"not": "out"}}, "ad"),
    ],
)
def test_a_whole_table_and_its_batches_keep_the_same_rows(path, where, kept):
    whole, in_batches = RowFilter(where), RowFilter(where)
    assert "".join(whole.select(read_table(path)).texts("id")) == kept
    [(lines, [ids])] = in_batches.batches(open_table(path, Findings()), ["id"])
    assert (ids, lines) == (list(kept), [3 + "abcd".index(id) for id in kept])
    assert whole.left_out == in_batches.left_out == 4 - len(kept)
    assert [*whole.without_effect(), *in_batches.without_effect()] == []


def test_what_no_table_has_is_told(path):
    row_filter = RowFilter({"kind": ["in", "otu"], "day": "Monday", "line": {"not": "9"}})
    assert row_filter.select(read_table(path)).texts("id") == ["a"]
    assert list(row_filter.without_effect()) == [
        "no row has 'otu' in the column 'kind'",
        "no file has a column 'day'",
        "no row has '9' in the column 'line'",
    ]


@pytest.mark.parametrize(
    ("where", "cause"),
    [({"kind": "buss"}, "did you mean 'bus'"), ({"kind": "in", "line": "3"}, "no rows that")],
)
def test_keeping_nothing_is_an_error(path, where, cause):
    with pytest.raises(InputError, match=cause):
        RowFilter(where).select(read_table(path))


@pytest.mark.parametrize("given", [2, [], {"is": "a"}, {"not": [1]}, {"not": "a", "or": "b"}])
def test_a_malformed_condition(given):
    with pytest.raises(ValueError, match=r"where\.kind: expected"):
        RowFilter({"kind": given})


def test_columns_by_heading_place_or_list_and_their_titles(path):
    table = read_table(path)
    names = "KIND", 2, ("type", "kind"), "type", 4, None
    assert list(map(table.locate, names)) == ["Kind"] * 3 + [None] * 3
    assert table.without("kind", "type").header == ("id", "line")
    assert open_table(path, Findings()).titles() == {"id": ["Gates"], "Kind": [], "line": []}
