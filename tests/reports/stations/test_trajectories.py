import pytest
from series_support import table

from jtsk_toolbox.reports.stations import trajectories
from jtsk_toolbox.workflows.stations.timeseries import fit_series


def test_it_has_the_warnings_and_a_limited_number_of_plots(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(trajectories, "MAX_PLOTS", 2)
    files = [table(tmp_path / f"{n}.csv", frame="IGS20", name=f"<{n}>") for n in "ABC"]
    shares = []
    report = trajectories.series_report(fit_series(files).fits, ["Take care."], shares.append)
    report.write(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (page.count("<img"), shares) == (2, [0, 0.5])
    for words in ("IGS20", "Take care.", "&lt;C&gt;", "There are no steps.", "first 2 stations"):
        assert words in page
