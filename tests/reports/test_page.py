"""The report builder."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from jtsk_toolbox.reports import figures
from jtsk_toolbox.reports.page import MAX_ROWS, Column, Report

MARKUP = '<b title="x">&'
FORMULA = r"$\nosuchcommand{$"


def test_every_text_is_escaped():
    report = Report(MARKUP, MARKUP)
    for add in (report.heading, report.paragraph, report.note, report.code):
        add(MARKUP)
    report.facts([(MARKUP, MARKUP)])
    report.table([MARKUP, Column(MARKUP, 1)], [(MARKUP, MARKUP)], caption=MARKUP)
    page = report.html()
    assert "<b " not in page
    assert page.count("&lt;b title=&quot;x&quot;&gt;&amp;") == 14


def test_numbers_in_a_table():
    report = Report("")
    report.table([Column("v", 2)], [[-0.001], [np.nan], [None], [np.float32(1.5)]])
    cells = [part.partition("<")[0] for part in report.html().split('<td class="number">')[1:]]
    assert cells == ["0.00", "–", "–", "1.50"]


def test_a_long_table_keeps_its_flagged_rows():
    report, count = Report(""), MAX_ROWS + 10
    report.table(["n"], ([n] for n in range(count)), flagged=np.arange(count) == count - 1)
    assert f'<tr class="flagged"><td>{count - 1}</td>' in report.html()
    assert "9 more rows" in report.html()


def draw(figure):
    names, logarithmic = figure.subplots(1, 2)
    names.bar([FORMULA, "Žilina", FORMULA + "2"], [1, 2, 3], label=FORMULA)
    names.annotate(FORMULA, (0, 1))
    names.legend()
    logarithmic.loglog([1, 100], [1, 100])
    logarithmic.set_xlabel(FORMULA)


def test_figures_take_any_text_in_any_thread():
    pytest.importorskip("matplotlib")
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: figures.render(draw, 2), range(2))
    assert first.startswith(b"\x89PNG")
    assert first == second


def test_the_report_comes_without_matplotlib(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    report = Report("Kľúč")
    report.figure(draw, MARKUP)
    report.write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Kľúč" in page
    assert "matplotlib: &lt;b" in page
