import csv
import io

from rerail import csv_bytes, read_table

NAMES = [
    *("=1+1", "+A", "-A", "@A", "\t=1", " =1", "'=1", "''=1", "'t Hof", "'", "#1"),
    *("航头", 'The "Loop", north', "a;b", "two\nlines", "007", "</script><b>"),
]


def test_no_cell_starts_a_formula():
    data = csv_bytes(["=name"], ([name] for name in NAMES))
    cells = [row[0] for row in csv.reader(io.StringIO(data.decode("utf-8-sig")))]
    assert data.startswith(b"\xef\xbb\xbf")
    assert len(cells) == len(NAMES) + 1
    assert not [cell for cell in cells if cell.lstrip()[0] in "=+-@"]


def test_numbers_stay_numbers():
    assert csv_bytes(["a", "b"], [[-5, None]]).endswith(b"\r\n-5,\r\n")


def test_names_read_back_unchanged(tmp_path):
    (tmp_path / "t.csv").write_bytes(csv_bytes(["name", "n"], ([name, 1] for name in NAMES)))
    assert list(read_table(tmp_path / "t.csv").texts("name")) == NAMES
