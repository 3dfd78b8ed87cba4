from typer.testing import CliRunner

import rerail
from rerail.cli import app
from rerail.testing import tiny_line


def test_check_shows_how_each_file_was_read(tmp_path):
    tiny_line(folder=tmp_path, arrivals={"A": 1})
    (tmp_path / "entries.csv").write_text("Stop,[red]note\x1b,Period,Pax\nA,x,Open-9am,60")
    (tmp_path / "destinations.csv").write_text("Exit stations,Entry stations\n,A,B\nC,1,2\nD,3,4")
    shown = CliRunner().invoke(app, ["check", str(tmp_path / "scenario.toml")]).stdout
    assert "station = 'Stop', start = 'Period', count = 'Pax'; not used: '[red]note\\x1b'" in shown
    assert "rows are destinations and columns are origins, as the title" in shown
    scenario = rerail.load(tmp_path / "scenario.toml")
    assert scenario.demand.streams[0].counts == (rerail.Count(8 * 3600, 9 * 3600, 60),)
    assert not any("rows are" in warning for warning in scenario.warnings)
