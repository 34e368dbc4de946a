from jtsk_toolbox.reports.transform.pipeline import Pipelines, pipeline_report


def test_each_string_stands_under_its_use_and_a_path_stays_text(tmp_path):
    result = Pipelines("+proj=noop", "+proj=axisswap", ["In <b>/a.tif"], ["Up to 14 mm off"])
    pipeline_report(result).write(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    parts = ["In &lt;b&gt;/a.tif", "14 mm off", "PDAL", "+proj=noop", "gdalwarp", "+proj=axisswap"]
    assert sorted(parts, key=page.index) == parts
