"""Reports on A4 pages, with a typeface whose letters are all equally wide."""

import random

import pytest

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.reports import paper
from jtsk_toolbox.reports.page import Column, Report


def measure(text, font):
    return 0.6 * font.size * len(text)


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_lost_broken_or_outside_the_margins(seed):
    chance, report, numbers = random.Random(seed), Report("Title " * seed**2), []
    for section in range(8):
        report.heading(f"heading {section}")
        report.note("ž" * chance.randrange(900) + " word" * chance.randrange(200))
        width, count = chance.randrange(1, 14), chance.randrange(1, 80)
        rows = [[chance.uniform(0, 2e6) for _ in range(width)] for _ in range(count)]
        numbers += [f"{value:.3f}" for row in rows for value in row]
        heads = ["name", *[Column("a long head [m]", 3)] * width]
        report.table(heads, (["x" * chance.randrange(60), *row] for row in rows))
    printed = []
    for page in paper.lay_out(report.document(), measure, lambda: None):
        words = [mark for mark in page[:-3] if isinstance(mark, paper.Words)]
        for x, y, text, font in words:
            assert paper.LEFT <= x <= paper.RIGHT + 0.1 - measure(text, font)
            assert paper.TOP < y < paper.BOTTOM
        texts = [mark.text for mark in words]
        own = [text for text in texts if text[0].isdigit() and "." in text]
        assert not own or texts.index("name") < texts.index(own[0])
        assert not texts[-1].startswith("heading")
        printed += own
    assert printed == numbers


def test_a_pdf_needs_qgis(tmp_path):
    with pytest.raises(InputError, match=r"\.html"):
        Report("").write(tmp_path / "report.pdf")


@pytest.mark.parametrize("before", [0, 33])
def test_the_signature_is_never_alone_on_a_page(before):
    for count in range(1, 110):
        report = Report("Title")
        report.facts([("fact", "value")] * before)
        report.heading("Points")
        report.table(["name"], [["point"]] * count)
        last = paper.lay_out(report.document(), measure, lambda: None)[-1]
        texts = [mark.text for mark in last if isinstance(mark, paper.Words)]
        assert texts.count("point") >= min(count, 3)
        assert {"name", "Signature"} < set(texts)
