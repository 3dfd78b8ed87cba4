import pytest

from rerail import Line, Station
from rerail_console.views.schematic import spots


@pytest.mark.parametrize(
    ("links", "rows"),
    [
        ("AB BC CD", ["ABCD"]),
        ("AB BC CD DE BX XY", ["ABCDE", "XY"]),
        ("AB BC CD XC", ["ABCD", "X"]),
        ("AB BC CD DE BX XE", ["ABCDE", "X"]),
        ("AB BC CD DE BX BY", ["Y", "ABCDE", "X"]),
        ("AB BC CD DE EA", ["ABC", "ED"]),
    ],
)
def test_each_branch_has_a_row_and_a_ring_two(links, rows):
    pairs = tuple(map(tuple, links.split()))
    ids = sorted({id for pair in pairs for id in pair})
    placed = spots(Line(tuple(map(Station, ids)), {}, pairs))
    in_order = sorted(ids, key=lambda id: placed[id].column)
    drawn = ["".join(id for id in in_order if placed[id].row == row) for row in range(len(rows))]
    assert drawn == rows
    for one, other in pairs:
        if placed[one].heading == placed[other].heading:
            assert (placed[other].column - placed[one].column) * placed[one].heading > 0
