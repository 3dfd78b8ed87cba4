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


def test_check_and_solve_name_the_platforms_that_overflow_with_no_failure(tmp_path):
    def notes(capacity):
        line = {"platform_capacity": capacity}
        scenario = tiny_line(folder=tmp_path, arrivals={"A": 10, "B": 30, "C": 1}, line=line)
        shown = CliRunner().invoke(app, ["check", str(tmp_path / "scenario.toml")]).stdout
        found = [n for n in rerail.solve(scenario, "propagate").notes if "no failure" in n]
        assert ("no failure" in shown, all(note in shown for note in found)) == (bool(found), True)
        return found

    assert notes(1000) == []
    # In the five minutes between trains, 150 come to B, 50 to A and 5 to C.
    [note] = notes(40)
    assert "overflow at B (375% of 40 at 08:07); A (125% of 40 at 08:05). " in note
    assert note.endswith("Confirm `platform_capacity`.")
