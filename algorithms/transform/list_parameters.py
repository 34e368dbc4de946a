"""The parameters that say how a coordinate list is written."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...engine.messages import tr
from ..run.base import Algorithm

SEPARATORS = (None, " ", "\t", ";", ",", "|")
MARKS = (None, ".", ",")
INPUT_ANGLES = ("", "deg", "dd.mmss", "ddmmss")
ENCODINGS = ("UTF-8", "UTF-16", "Windows-1250", "CP852", "ISO-8859-2")
NOT_TEXT = (".xlsx", ".xls", ".ods", ".gpkg", ".shp", ".gz", ".zip")
_ANGLE_FORMATS = ["48.375253425", "48°22'30.912330\"N", "48 22 30.912330"]


def add_angle_format(algorithm: Algorithm) -> None:
    """ANGLE_FORMAT."""
    algorithm.add(
        _choice("ANGLE_FORMAT", tr("Degrees in the new list"), _ANGLE_FORMATS),
        tr("Automatic follows the input if that is in degrees, and else writes decimals."),
    )


def add_input_angles(algorithm: Algorithm) -> None:
    """INPUT_ANGLES."""
    options = [tr("decimal degrees"), "DD.MMSS", "DDMMSS"]
    algorithm.add(
        _choice("INPUT_ANGLES", tr("Angles in the list"), options),
        tr(
            "What a plain number means: 48°34′41.57″ is 48.578214 in decimal degrees, 48.344157 "
            "in DD.MMSS and 483441.57 in DDMMSS. Automatic obeys the header; without one it reads "
            "decimal degrees, and warns if they could be DD.MMSS."
        ),
    )


def add_overrides(algorithm: Algorithm) -> None:
    """What overrides each thing that is worked out."""
    integer = QgsProcessingParameterNumber.Type.Integer
    for parameter, help_text in (
        columns(),
        (
            _separator(),
            tr("What divides the columns. For a workbook, it is that of the new list."),
        ),
        (
            _decimal_mark(),
            tr(
                "If it is set, the other mark can only set off thousands. For a workbook, it is "
                "that of the new list."
            ),
        ),
        (
            QgsProcessingParameterBoolean(
                "THOUSANDS_SPACES", tr("Spaces may set off thousands"), defaultValue=True
            ),
            tr("Whether 1 258 746,000 is read as one number."),
        ),
        (
            _choice("ENCODING", tr("Encoding"), list(ENCODINGS)),
            tr("Set it if letters with accents come out wrong."),
        ),
        (
            QgsProcessingParameterNumber(
                "TITLE_LINES", tr("Title lines"), integer, optional=True, minValue=0
            ),
            tr("How many lines to pass over above the header or the first point, empty ones too."),
        ),
        (
            _choice("HEADER", tr("Header"), [tr("the columns have labels"), tr("no labels")]),
            tr("Whether a line above the first point labels the columns."),
        ),
        (
            QgsProcessingParameterString("SHEET", tr("Sheet"), optional=True),
            tr("The name of a workbook's sheet. Without it, the first one with points is read."),
        ),
    ):
        algorithm.add(parameter, help_text, advanced=True)


def add_manner(algorithm: Algorithm) -> None:
    """How a list is written that follows no other."""
    for parameter, help_text in (
        (_separator(), tr("Automatic is a comma for .csv, a tab for .tsv, and else a space.")),
        (_decimal_mark(), tr("Automatic is a point. With a comma, .csv is divided by semicolons.")),
        (
            _choice("ANGLE_FORMAT", tr("Degrees in the new list"), _ANGLE_FORMATS),
            tr("Automatic writes decimal degrees."),
        ),
        (
            _choice("ENCODING", tr("Encoding"), list(ENCODINGS)),
            tr("Automatic is UTF-8. Older programs expect Windows-1250."),
        ),
    ):
        algorithm.add(parameter, help_text, advanced=True)


def _separator() -> QgsProcessingParameterEnum:
    options = [tr("spaces"), tr("tab"), tr("semicolon"), tr("comma"), tr("vertical bar")]
    return _choice("SEPARATOR", tr("Separator"), options)


def _decimal_mark() -> QgsProcessingParameterEnum:
    return _choice("DECIMAL_MARK", tr("Decimal mark"), [tr("decimal point"), tr("decimal comma")])


def _choice(name: str, label: str, options: list[str]) -> QgsProcessingParameterEnum:
    return QgsProcessingParameterEnum(name, label, [tr("automatic"), *options], defaultValue=0)


def columns() -> tuple[QgsProcessingParameterString, str]:
    """COLUMNS and its help."""
    return QgsProcessingParameterString("COLUMNS", tr("Columns"), optional=True), tr(
        "A word for each column, as in “point Y X H code”. The roles are point, H, and the "
        "axes Y X, lat lon, X Y Z or E N; write lat and lon three times for degrees, "
        "minutes and seconds. H_bpv or h_ell also gives the kind of height. Other columns "
        "are kept as they are."
    )
