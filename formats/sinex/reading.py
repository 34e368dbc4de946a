"""A SINEX file to a solution."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.errors import InputError
from ...engine.frames import find_frame
from ...engine.messages import tr
from ...engine.solutions.catalogue import is_near_ground
from ...engine.solutions.solution import POSITION, VELOCITY, Matrix, Parameter, Solution
from ..text import read_text
from .blocks import Block, damaged, parse_time, split_blocks
from .equipment import read_sites
from .matrices import read_matrix
from .scaling import gives_sigmas, ties_lack_factor

_STATION_KINDS = POSITION + VELOCITY
# Index, type, site, point, number, epoch, unit, constraint, value and sigma.
_COLUMNS = (1, 7, 14, 19, 22, 27, 40, 45, 47, 69, 81)
_DECLARED_FRAME = re.compile(
    r"(?:GEODETIC[ _]DATUM|REFERENCE[ _](?:FRAME|SYSTEM)) *[:=] *((?:[IE]TRF )?\w*\d\w*)",
    re.IGNORECASE,
)


class _Vector(NamedTuple):
    """A block with one row a parameter."""

    lines: list[int]
    indices: list[int]
    parameters: list[Parameter]
    values: np.ndarray
    sigmas: np.ndarray


def read_sinex(path: Path) -> Solution:
    """Read a file, gzipped or not. Raises InputError with the line that is wrong."""
    return parse_sinex(read_text(path).content, path.name)


def parse_sinex(content: str, file: str, *, with_matrices: bool = True) -> Solution:
    """The solution in the text of the file named `file`."""
    header, blocks = split_blocks(content, file)
    estimates, apriori, normals = (
        _vector(blocks.get(f"SOLUTION/{name}"))
        for name in ("ESTIMATE", "APRIORI", "NORMAL_EQUATION_VECTOR")
    )
    main = estimates or normals
    if main is None or not (estimates or apriori):
        raise InputError(
            tr(
                "{file} has neither estimates nor normal equations with a-priori values. Choose "
                "a SINEX file with a solution in it.",
                file=file,
            )
        )
    for vector in filter(None, (estimates, apriori)):
        _check_stations(vector, file)
    parts: dict[str, Any] = {"statistics": _statistics(blocks.get("SOLUTION/STATISTICS"))}
    if estimates:
        parts.update(estimates=estimates.values, sigmas=estimates.sigmas)
    if apriori:
        order = _order(apriori, main)
        parts["apriori"] = np.append(apriori.values, np.nan)[order]
        parts["apriori_sigmas"] = np.append(apriori.sigmas, 0.0)[order]
    if with_matrices:
        if normals and (block := blocks.get("SOLUTION/NORMAL_EQUATION_MATRIX")):
            vector = np.append(normals.values, 0.0)[_order(normals, main)]
            parts.update(_normal_equations(_matrix(block, normals, main), vector, parts))
        parts.update(_matrices(blocks, main, estimates, apriori, _factor(parts["statistics"])))
    start, end = _data_span(header, main, file)
    return Solution(
        file,
        tuple(main.parameters),
        start,
        end,
        _frame(blocks, file, main),
        spans=_spans(blocks.get("SOLUTION/EPOCHS")),
        sites=read_sites(blocks, start, end),
        warnings=_ending(content, file),
        **parts,
    )


def _ending(content: str, file: str) -> tuple[str, ...]:
    """People cut the matrices off by hand, and the last line with them."""
    last = content.rfind("\n%")
    if content[last : last + 5].upper() == "\n%END":
        return ()
    warning = tr(
        "{file} ends without %ENDSNX. Its blocks are whole and are read, but further ones may be "
        "missing: unless it was shortened on purpose, get it again.",
        file=file,
    )
    return (warning,)


def _vector(block: Block | None) -> _Vector | None:
    if block is None:
        return None
    size = 9 if block.name.endswith("VECTOR") else 10
    rows = []
    seen: set[object] = set()
    for line, row in block.rows():
        words = row.split()
        if len(words) != size:  # a field is blank
            words = [row[a:b].strip() for a, b in zip(_COLUMNS, _COLUMNS[1:])][:size]
        try:
            index, epoch = int(words[0]), parse_time(words[5])
            value, sigma = (*(float(word.upper().replace("D", "E")) for word in words[8:]), 0.0)[:2]
        except ValueError:
            raise block.unreadable(line) from None
        if not (math.isfinite(value + sigma) and sigma >= 0 and 0 < index < 100_000):
            raise block.unreadable(line)
        number = words[4].lstrip("0") or words[4]
        parameter = Parameter(words[1], words[2].upper(), words[3], number, epoch, *words[6:8])
        if index in seen or (parameter.kind in _STATION_KINDS and parameter[:4] in seen):
            raise damaged(block.file, line, tr("this parameter is there twice"))
        seen.update((index, parameter[:4]))
        rows.append((line, index, parameter, value, sigma))
    if not rows:
        return None
    lines, indices, parameters, values, sigmas = map(list, zip(*rows))
    return _Vector(lines, indices, parameters, np.array(values), np.array(sigmas))


def _check_stations(vector: _Vector, file: str) -> None:
    """Every station has all three components, an epoch, and a place on the Earth."""
    for kinds, units in ((POSITION, ("m",)), (VELOCITY, ("m/y", "m/yr", "m/a"))):
        triples: dict[tuple[str, str, str], list[int]] = {}
        for row, parameter in enumerate(vector.parameters):
            if parameter.kind in kinds:
                triples.setdefault(parameter.marker, []).append(row)
                if parameter.unit.lower() not in units or math.isnan(parameter.epoch):
                    problem = tr("the epoch is missing, or the unit is not {unit}", unit=units[0])
                    raise damaged(file, vector.lines[row], problem)
        for (site, _, _), rows in triples.items():
            if len(rows) < 3:
                problem = tr("{station} lacks one of {kinds}", station=site, kinds=", ".join(kinds))
                raise damaged(file, vector.lines[rows[0]], problem)
        if kinds is POSITION and triples:
            rows_of = np.array(list(triples.values()))
            for row in rows_of[~is_near_ground(vector.values[rows_of]), 0]:
                site = vector.parameters[row].site
                problem = tr("{station} is not a place on the Earth", station=site)
                raise damaged(file, vector.lines[row], problem)


def _order(vector: _Vector, main: _Vector) -> np.ndarray:
    """For each parameter of `main`, its row in `vector`, which may have others; −1 if none."""

    def key(parameter: Parameter) -> tuple[Any, ...]:
        return parameter[:4] if parameter.kind in _STATION_KINDS else parameter[:5]

    rows = {key(parameter): row for row, parameter in enumerate(vector.parameters)}
    return np.array([rows.get(key(parameter), -1) for parameter in main.parameters])


def _matrix(block: Block, vector: _Vector, main: _Vector) -> np.ndarray:
    """The matrix over the parameters of `vector`, in the order of `main`."""
    order = _order(vector, main)
    return np.pad(read_matrix(block, vector.indices), (0, 1))[np.ix_(order, order)]


def _factor(statistics: Mapping[str, float]) -> float:
    return abs(statistics.get("VARIANCE FACTOR") or 1.0)


def _normal_equations(
    matrix: np.ndarray, vector: np.ndarray, parts: Mapping[str, Any]
) -> dict[str, Any]:
    """N and b over the variance factor, which is (lᵀPl − bᵀΔx) / dof if the file leaves it out.

    Bernese does, and its unit weight is that of a millimetre, so the factor is near 10⁻⁶.
    """
    statistics = dict(parts["statistics"])
    square = statistics.get("WEIGHTED SQUARE SUM OF O-C")
    dof = statistics.get("NUMBER OF DEGREES OF FREEDOM", 0.0)
    if square and dof > 0 and not statistics.get("VARIANCE FACTOR"):
        if "estimates" in parts and "apriori" in parts:
            corrections = np.nan_to_num(parts["estimates"] - parts["apriori"])
        else:
            corrections = np.linalg.lstsq(matrix, vector, rcond=1e-12)[0]
        if (factor := float(square - vector @ corrections) / dof) > 0:
            statistics["VARIANCE FACTOR"] = factor
    factor = _factor(statistics)
    return {
        "statistics": statistics,
        "normal_matrix": matrix / factor,
        "normal_vector": vector / factor,
    }


def _matrices(
    blocks: Mapping[str, Block],
    main: _Vector,
    estimates: _Vector | None,
    apriori: _Vector | None,
    factor: float,
) -> dict[str, Matrix]:
    """The matrices of the estimates and the constraints. Covariances hold `factor` already."""
    parts: dict[str, Matrix] = {}
    divisor = None
    for part, name, vector in (
        ("matrix", "ESTIMATE", estimates),
        ("constraints", "APRIORI", apriori),
    ):
        block = blocks.get(f"SOLUTION/MATRIX_{name}")
        if vector is None or block is None:
            continue
        is_information, values = _is_information(block), _matrix(block, vector, main)
        sigmas = np.append(vector.sigmas, 0.0)[_order(vector, main)]
        if vector is estimates:
            for row in np.flatnonzero((values.diagonal() <= 0) & (sigmas > 0)):
                problem = tr("the matrix lacks parameter {index}", index=vector.indices[row])
                raise damaged(block.file, block.line, problem)
        if is_information:
            if divisor is None:  # The first INFO matrix tells what the file means by it.
                lacks = not gives_sigmas(values, sigmas, factor)
                if not lacks and "matrix" in parts:  # The a-priori sigmas may lack it as well.
                    lacks = ties_lack_factor(values, parts["matrix"].values, factor, usual=True)
                divisor = factor if lacks else 1.0
            values /= divisor
        parts[part] = Matrix(values, is_information)
    if apriori and factor != 1 and list(parts) == ["matrix"] and divisor is None:
        variances = np.append(apriori.sigmas, 0.0)[_order(apriori, main)] ** 2
        ties = np.diag(1 / np.where(variances > 0, variances, np.inf))
        is_bernese = "FILE/REFERENCE" in blocks and "BERN" in blocks["FILE/REFERENCE"].text.upper()
        if ties.any() and ties_lack_factor(ties, parts["matrix"].values, factor, is_bernese):
            parts["constraints"] = Matrix(np.diag(variances * factor))
    return parts


def _is_information(block: Block) -> bool:
    if not {"COVA", "CORR", "INFO"} & set(block.options):
        raise damaged(block.file, block.line, tr("the matrix is none of COVA, CORR and INFO"))
    return "INFO" in block.options


def _data_span(header: str, main: _Vector, file: str) -> tuple[float, float]:
    words = header.split()
    try:
        start, end = (parse_time(word) for word in [w for w in words if ":" in w][1:3])
    except ValueError:
        words = []
    if words[:1] != ["%=SNX"]:
        raise damaged(file, 1, tr("this is not the header line of a SINEX file"))
    if start <= end:
        return start, end
    times = [p.epoch for p in main.parameters if p.kind in POSITION] or [np.nan]
    return min(times), max(times)


def _frame(blocks: Mapping[str, Block], file: str, main: _Vector) -> str:
    """SINEX has no field for it: from a comment, the file's name, or the antenna model."""
    for name in ("FILE/COMMENT", "FILE/REFERENCE"):
        if name in blocks and (match := _DECLARED_FRAME.search(blocks[name].text)):
            return match[1]
    words = re.split(r"[\W_]", file)
    # Multi-year solutions are also published in ETRF2000, with the antenna model of the original.
    is_session = not any(parameter.kind in VELOCITY for parameter in main.parameters)
    if is_session and "SITE/GPS_PHASE_CENTER" in blocks:
        words += re.findall(r"IGS\d\d(?=_)", blocks["SITE/GPS_PHASE_CENTER"].text.upper())[:1]
    return next((frame.name for frame in map(find_frame, words) if frame), "")


def _spans(block: Block | None) -> dict[tuple[str, str, str], tuple[float, float]]:
    if block is None:
        return {}
    spans = {}
    for line, row in block.rows():
        words = row.split()
        try:
            start, end, _ = map(parse_time, words[-3:])
            site, point, number = words[:3] if len(words) == 7 else (row[1:5], row[6:8], row[9:13])
        except ValueError:
            raise block.unreadable(line) from None
        number = number.strip().lstrip("0") or number.strip()
        spans[site.strip().upper(), point.strip(), number] = start, end
    return spans


def _statistics(block: Block | None) -> dict[str, float]:
    if block is None:
        return {}
    statistics = {}
    for line, row in block.rows():
        *words, value = row.upper().split()
        try:
            number = float(value.replace("D", "E"))
        except ValueError:
            number = np.nan
        if math.isfinite(number):
            statistics[" ".join(words)] = number
        elif row.upper().split()[:2] == ["VARIANCE", "FACTOR"]:
            raise block.unreadable(line)
    return statistics
