import sys
import types

import pytest
import run_all
from PIL import Image
from tables import Table


@pytest.fixture
def benchmark(monkeypatch):
    table = Table("Speeds", ["robots", "ms"], [[10, 0.1234], [1000, 5.0]], plotted=("ms",))
    monkeypatch.setitem(sys.modules, "step_time", types.SimpleNamespace(tables=lambda quick: [table]))
    return table


@pytest.mark.parametrize("met", [True, False])
def test_tables_and_plots_are_written_and_a_missed_target_sets_the_exit_code(benchmark, tmp_path, met):
    benchmark.expect(met, "fast enough")
    assert run_all.main(["step_time", "--output", str(tmp_path / "new")]) == (not met)
    page = (tmp_path / "new" / "tables.md").read_text()
    assert "| 10 | 0.123 |\n| 1,000 | 5 |" in page and ("MISSED: fast enough" in page) != met
    with Image.open(tmp_path / "new" / "step_time_1.png") as plot:
        assert "(step_time_1.png)" in page and plot.convert("L").getextrema() == (0, 255)


def test_earlier_results_are_not_overwritten(benchmark, tmp_path, capsys):
    (tmp_path / "tables.md").write_text("kept")
    with pytest.raises(SystemExit, match="2"):
        run_all.main(["step_time", "--output", str(tmp_path)])
    assert (tmp_path / "tables.md").read_text() == "kept" and "File exists" in capsys.readouterr().err
