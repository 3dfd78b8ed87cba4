import codecs
import gzip
import zipfile

import pytest

from rerail import InputError, read_table
from rerail.errors import Findings

CLEAN = "station,time,count\nChâtelet,07:55,1200.5\nBercy,13:10,7\n"
COLUMNS = ("station", "time", "count")


def read(tmp_path, content, findings=None, **options):
    path = tmp_path / "t.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, findings, **{"columns": COLUMNS, **options})


def assert_clean(table):
    assert list(table.texts("station")) == ["Châtelet", "Bercy"]
    assert table.times("time") == [28_500, 47_400]
    assert table.numbers("count") == [1200.5, 7]


FORMS = {
    "clean": CLEAN,
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "bars": CLEAN.replace(",", "|"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "header case and spaces": CLEAN.replace("station,time,count", " Station ,TIME,Count\xa0"),
    "title rows": "Gate counts, August\nDate:,2025-08-06,\n,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "padded cells": CLEAN.replace(",", " , "),
    "quoted cells": CLEAN.replace("Bercy,13:10", ' "Bercy", "13:10"'),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "repeated header": CLEAN.replace("Bercy", "STATION,TIME,COUNT\nBercy"),
    "comments": "# exported\n" + CLEAN + "# the end\n",
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_read_as_the_clean_file(tmp_path, form):
    assert_clean(read(tmp_path, FORMS[form]))


def test_the_header_is_found_without_known_columns(tmp_path):
    assert_clean(read(tmp_path, "A title\n" + FORMS["semicolons and decimal commas"], columns=()))


@pytest.mark.parametrize(
    ("name", "page"), [("航头", "gbk"), ("Łódź", "cp1250"), ("Тверская", "cp1251")]
)
def test_known_names_settle_the_code_page(tmp_path, name, page):
    table = read(tmp_path, f"station,count\n{name},1\n".encode(page), names=[name])
    assert list(table.texts("station")) == [name]


def test_western_text_is_read_with_a_warning(tmp_path):
    findings = Findings()
    assert_clean(read(tmp_path, CLEAN.encode("cp1252"), findings))
    assert "Windows-1252" in findings.warnings[0]


def test_an_unknown_code_page_is_refused_until_named(tmp_path):
    content = "station,count\n航头,1\n".encode("gbk")
    with pytest.raises(InputError, match=r"line 2: is not UTF-8.*'航头,1' in gb18030"):
        read(tmp_path, content)
    assert list(read(tmp_path, content, encoding="gbk").texts("station")) == ["航头"]


def test_a_note_below_the_table_is_skipped_aloud(tmp_path):
    findings = Findings()
    assert_clean(read(tmp_path, CLEAN + "\nSource: gate logs\n", findings))
    assert "line 5: 'Source: gate logs'" in findings.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary data"),
        (b"PK\x03\x04 cut short", "damaged"),
        (CLEAN.replace("1200.5", "1,200"), "line 2: has 4 cells, but the header has 3"),
        (CLEAN.replace("Châtelet", '"Châtelet'), "line 2: a quotation mark is never closed"),
    ],
)
def test_broken_files_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def zipped(tmp_path, members):
    with zipfile.ZipFile(tmp_path / "t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return tmp_path / "t.zip"


def test_the_table_is_picked_out_of_a_zip(tmp_path):
    members = {"out/t.csv": CLEAN, "__MACOSX/out/._t.csv": "\0", "README.txt": "Gate counts"}
    assert_clean(read_table(zipped(tmp_path, members), columns=COLUMNS))


def test_two_tables_in_a_zip_need_a_choice(tmp_path):
    path = zipped(tmp_path, {"a.csv": "station,time,count\nX,1:00,1", "b.csv": CLEAN})
    with pytest.raises(InputError, match=r"several tables \('a.csv', 'b.csv'\)"):
        read_table(path, columns=COLUMNS)
    assert_clean(read_table(path, columns=COLUMNS, part="b.csv"))


def test_a_zip_that_unpacks_past_the_limit_is_refused_unread(tmp_path):
    path = zipped(tmp_path, {"t.csv": CLEAN})
    data = bytearray(path.read_bytes())
    size_field = data.rindex(b"PK\x01\x02") + 24
    data[size_field : size_field + 4] = (3_000_000_000).to_bytes(4, "little")
    path.write_bytes(data)
    with pytest.raises(InputError, match="limit of 2,000,000,000 bytes"):
        read_table(path)
