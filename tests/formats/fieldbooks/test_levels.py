"""Digital levels. Each expected height difference is a backsight less a foresight, by hand."""

import pytest
from field_books import saved

from jtsk_toolbox.api import InputError, adjust_network
from jtsk_toolbox.formats.fieldbooks.files import read_field_book

WORDS = {"B": "331", "F": "332", "b": "335", "f": "336", "S": "333"}
KINDS = {"B": "Rb", "F": "Rf", "b": "Rb", "f": "Rf", "S": "Rz"}


def gsi(steps):
    lines = []
    for step, name, value in (text.split(":") for text in steps.split()):
        start, data = f"110001+{name:0>8}", f"{round(float(value) * 1e4):08d}"
        lines += ["410001+?......1"] * (step == "L")
        if step in "LZ":
            lines.append(f"{start} 83..06+{data}")
        else:
            lines.append(f"{start} 32...6+00250000 {WORDS[step]}.06+{data} 390...+00000002")
    return "\n".join(lines) + "\n"


def m5(steps):
    rows = []
    for step, name, value in (text.split(":") for text in steps.split()):
        info = f"KD1 {name:>8}      07:47:275   1"
        rows += ["TO  Start-Line         BF     1| | | "] * (step == "L")
        if step in "LZ":
            rows.append(f"{info}| | |Z  {value:>14} m   ")
        else:
            rows.append(f"{info}|{KINDS[step]} {value:>14} m   |HD         25.000 m   | ")
    return "".join(f"For M5|Adr {number:5}|{row}|\n" for number, row in enumerate(rows, 1))


@pytest.mark.parametrize("write", [gsi, m5])
@pytest.mark.parametrize(
    ("steps", "expected", "warned"),
    [
        ("L:A:100 B:A:1.5 F:1:1.2 Z:1:100.3 F:C:1.1 B:1:1.0 Z:C:100.2", "A>1:0.3 1>C:-0.1", ""),
        ("L:A:100 B:A:1.5 F:1:1.2 B:1:1.0 F:C:1.1", "A>1:0.3 1>C:-0.1", ""),
        ("L:A:100 B:A:1.5 F:C:1.2 f:C:1.2002 b:A:1.5 Z:C:100.2999", "A>C:0.2999", ""),
        ("L:A:100 B:A:1.5 F:C:1.2 f:C:1.21 b:A:1.5", "A>C:0.295", "differ by over 1 mm"),
        ("L:A:100 B:35:1.5 S:P:2 Z:P:99.5 F:C:1.2 S:Q:1", "A>P:-0.5 A>C:0.3 A>Q:0.5", ""),
        ("L:A:100 B:A:1.5 S:P:2 B:A:1.7 S:Q:1", "A>P:-0.5 A>Q:0.7", ""),
        ("L:A:100 B:A:1.5 F:C:1.2 Z:C:100.4", "A>C:0.3", "does not follow"),
        ("L:A:100 B:A:1.5 F:C:1.2 Z:C:100.3 B:C:1", "A>C:0.3", "no foresight"),
        (
            "L:A:0 B:A:1.5 F:1:1 B:1:1 F:C:1.2 L:C:0 B:C:1 F:1:2 B:1:1.7 F:A:1",
            "A>1:0.5 1>C:-0.2 C>1_2:-1 1_2>A:0.7",
            "1_2",
        ),
    ],
)
def test_set_ups_become_height_differences(tmp_path, write, steps, expected, warned):
    book = read_field_book(saved(tmp_path, write(steps)))
    assert " ".join(f"{s.station}>{s.target}:{s.dh:.4g}" for s in book.sights) == expected
    assert [sight.length for sight in book.sights] == pytest.approx([50] * len(book.sights))
    assert [point.name for point in book.points if point.is_known] == ["A"]
    assert len(book.doubts) == bool(warned)
    assert warned in " ".join(book.doubts)


def test_a_reading_that_the_dini_has_struck_out_is_not_used(tmp_path):
    text = m5("L:A:100 B:A:1.9 B:A:1.5 F:C:1.2").replace("     07:47:275   1|Rb", "#####|Rb", 1)
    assert read_field_book(saved(tmp_path, text)).sights[0].dh == pytest.approx(0.3)


def test_a_broken_line_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 4: a foresight has no backsight"):
        read_field_book(saved(tmp_path, gsi("L:A:100 F:C:1.2 Z:C:100.3")))


def test_a_loop_spreads_its_misclosure(tmp_path):
    path = saved(tmp_path, gsi("L:A:100 B:A:1.5 F:C:1.2 B:C:1.0 F:A:1.299"))
    points = adjust_network(field_book=path).points()
    assert dict(zip(points["point"], points["z"])) == pytest.approx({"A": 100, "C": 100.2995})
