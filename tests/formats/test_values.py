import pytest
from hypothesis import given
from hypothesis import strategies as st

from jtsk_toolbox.formats.values import find_separator, parse_number, split_line


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("140,3", 140.3),
        ("1,234", 1.234),
        (" −1 258\xa0746", None),
        ("−1\xa0258\xa0746,5", -1258746.5),
        ("1 258 746.5", 1258746.5),
        ("1.258.746,5", 1258746.5),
        ("1,258,746.5", 1258746.5),
        ("1,258,746", 1258746),
        ("+.5", 0.5),
        ("5.", 5),
        ("1.5D-03", 0.0015),
        *((text, None) for text in ("", ".", "-", "nan", "inf", "1e999", "1_0", "12 34", "1,2,3")),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


def test_a_given_decimal_mark():
    assert parse_number("535,523", ".") == 535523
    assert parse_number("140,3", ".") is None


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_comes_back(value):
    assert parse_number(repr(value)) == parse_number(repr(value).replace(".", ",")) == value


@pytest.mark.parametrize(
    ("line", "separator", "cells"),
    [
        ("A 1;1 000,5; 2,5;", ";", ["A 1", "1 000,5", "2,5", ""]),
        ("A 1\t1,5\t2,5", "\t", ["A 1", "1,5", "2,5"]),
        ('"A; B",1.5, "2,5"', ",", ["A; B", "1.5", "2,5"]),
        ("A, 1, 2", ",", ["A", "1", "2"]),
        ('  "A ""B"""  1,5   2,5', " ", ['A "B"', "1,5", "2,5"]),
        ("7 1,5 2,5 3,5", " ", ["7", "1,5", "2,5", "3,5"]),
    ],
)
def test_separators(line, separator, cells):
    assert find_separator(["A title", "", line, line]) == separator
    assert split_line(line, separator) == cells
