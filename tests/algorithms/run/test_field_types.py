"""Fields' types under PyQt5 and PyQt6. The numbers are those of Qt's QMetaType::Type."""

import re
from enum import Enum
from pathlib import Path

from jtsk_toolbox import algorithms
from jtsk_toolbox.algorithms.run.field_types import make_field, type_number


def test_a_type_has_a_number_also_as_a_plain_enum():
    as_in_pyqt6 = Enum("Type", {"QString": 10}).QString
    assert type_number(make_field("a", str).type()) == type_number(as_in_pyqt6) == 10


def test_no_code_takes_int_of_a_type():
    call = re.compile(r"\bint\([\w.\[\]]+\.(type|subType)\(\)\)")
    files = Path(algorithms.__file__).parent.rglob("*.py")
    assert [file.name for file in files if call.search(file.read_text("utf-8"))] == []
