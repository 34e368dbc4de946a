"""SINEX read and written: real files, every form of matrix, and damage."""

import gzip
import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from station_support import EXAMPLE, MARCH

from jtsk_toolbox.engine import epochs
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.solutions.catalogue import Discontinuity
from jtsk_toolbox.engine.solutions.sites import Site
from jtsk_toolbox.engine.solutions.solution import Matrix
from jtsk_toolbox.formats.sinex.blocks import parse_time, time_text
from jtsk_toolbox.formats.sinex.discontinuities import read_discontinuities
from jtsk_toolbox.formats.sinex.reading import parse_sinex, read_sinex
from jtsk_toolbox.formats.sinex.writing import write_sinex
from jtsk_toolbox.tools.simulated_network import Network
from support import shared

DAY = gzip.decompress((EXAMPLE / "days" / "SIM2023060.snx.gz").read_bytes()).decode()


def line_of(text, words):
    return text[: text.index(words)].count("\n") + 1


def with_matrix(text, block, options, matrix):
    """The text with another matrix, written element by element in Fortran's manner."""
    pairs = np.triu_indices(len(matrix)) if options[0] == "U" else np.tril_indices(len(matrix))
    rows = "".join(f" {i + 1:5} {j + 1:5} {matrix[i, j]:21.14E}\n" for i, j in zip(*pairs))
    title = f"SOLUTION/{block} {options}"
    new = f"+{title}\n{rows.replace('E', 'D')}-{title}"
    return re.sub(rf"\+SOLUTION/{block}.*-SOLUTION/{block}[^\n]*", new, text, flags=re.DOTALL)


@pytest.mark.parametrize(
    ("name", "count", "frame", "first", "x"),  # as the files print them
    [
        ("F1_231600.SNX", 3, "IGS20", "BRUX", 4027881.33401966),
        ("STR1AUSPOS.SNX", 15, "IGS20", "ALIC", -4052052.96884358),
        ("linz_2016_331.snx", 4, "IGS08", "1163", -4687201.75682924),
    ],
)
def test_real_files_open_and_survive_writing(name, count, frame, first, x, tmp_path):
    solution = read_sinex(shared(f"samples/sinex/{name}"))
    stations = solution.stations
    assert (len(stations), solution.frame, stations.names[0]) == (count, frame, first)
    assert stations.xyz[0, 0] == x
    write_sinex(tmp_path / "copy.snx", solution)
    copy = read_sinex(tmp_path / "copy.snx")
    assert {c: s[:2] for c, s in solution.sites.items()} == {
        c: s[:2] for c, s in copy.sites.items()
    }
    for part in ("parameters", "spans", "frame", "start", "end"):
        assert getattr(copy, part) == getattr(solution, part)
    assert np.array_equal(copy.estimates, solution.estimates)
    assert copy.statistics == pytest.approx(solution.statistics)
    if solution.matrix:
        assert np.array_equal(copy.matrix.values, solution.matrix.values)
        assert np.array_equal(copy.constraints.values, solution.constraints.values)


def test_written_rows_have_the_columns_of_bernese(tmp_path):
    path = shared("samples/sinex/STR1AUSPOS.SNX")
    write_sinex(tmp_path / "copy.snx", read_sinex(path))
    ours = (tmp_path / "copy.snx").read_text().splitlines()
    assert max(map(len, ours)) <= 80
    theirs = path.read_text().splitlines()
    for block, width in (("SITE/ID", 75), ("SOLUTION/EPOCHS", 54), ("SOLUTION/ESTIMATE", 47)):
        rows = [[r.rstrip() for r in text] for text in (ours, theirs)]
        first, second = (text[text.index(f"+{block}") + 2] for text in rows)
        assert (first[:width], len(first)) == (second[:width], len(second))


@pytest.mark.parametrize("triangle", "LU")
@pytest.mark.parametrize("kind", ["COVA", "CORR", "INFO"])
def test_every_form_of_a_matrix_gives_the_same_covariance(triangle, kind):
    covariance = parse_sinex(DAY, "day").matrix.values
    sigmas = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(sigmas, sigmas)
    np.fill_diagonal(correlation, sigmas)
    matrix = {"COVA": covariance, "CORR": correlation, "INFO": np.linalg.inv(covariance)}[kind]
    found = parse_sinex(with_matrix(DAY, "MATRIX_ESTIMATE", f"{triangle} {kind}", matrix), "x")
    values = np.linalg.inv(found.matrix.values) if kind == "INFO" else found.matrix.values
    assert found.matrix.is_information == (kind == "INFO")
    assert values == pytest.approx(covariance, rel=1e-8)


@pytest.mark.parametrize("factor", [1.0, 2.542769992487420])
def test_weights_are_right_with_and_without_the_variance_factor(factor):
    text = shared("samples/sinex/STR1AUSPOS.SNX").read_text()
    solution = parse_sinex(text, "x")
    weights, ties = (np.linalg.inv(m.values) for m in (solution.matrix, solution.constraints))
    text = with_matrix(text, "MATRIX_ESTIMATE", "L INFO", weights * factor)
    found = parse_sinex(with_matrix(text, "MATRIX_APRIORI", "U INFO", ties * factor), "x")
    assert found.matrix.values == pytest.approx(weights, rel=1e-6)
    assert found.constraints.values == pytest.approx(ties, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("with_estimates", [True, False])
def test_normal_equations_as_bernese_writes_them(tmp_path, with_estimates):
    """Without a variance factor, and with the statistics of the sample F1_231600.SNX."""
    day, dof, factor = parse_sinex(DAY, "x"), 1_385_093, 0.0013**2
    weights, corrections = np.linalg.inv(day.matrix.values), day.estimates - day.apriori
    square = factor * (dof + corrections @ weights @ corrections)
    bernese = replace(
        day,
        estimates=day.estimates if with_estimates else None,
        matrix=None,
        constraints=None,
        normal_matrix=factor * weights,
        normal_vector=factor * weights @ corrections,
        statistics={"NUMBER OF DEGREES OF FREEDOM": dof, "WEIGHTED SQUARE SUM OF O-C": square},
    )
    for _ in range(2):
        write_sinex(tmp_path / "a.snx", bernese)
        bernese = read_sinex(tmp_path / "a.snx")
        assert bernese.normal_matrix == pytest.approx(weights, rel=1e-6)
        assert bernese.normal_vector == pytest.approx(weights @ corrections, rel=1e-6)


@given(st.integers(0, 99), st.booleans(), st.booleans(), st.sampled_from(["a.snx", "a.SNX.GZ"]))
def test_what_is_written_is_read(tmp_path_factory, seed, upper, correlations, name):
    solution = Network.of(3, 0, seed=seed).session(MARCH)
    covariance, weights = solution.matrix.values, np.linalg.inv(solution.matrix.values)
    covariance, weights = ((m + m.T) / 2 for m in (covariance, weights))  # one triangle is stored
    solution = replace(
        solution,
        matrix=Matrix(covariance),
        constraints=Matrix(np.eye(9) * 7, is_information=True),
        normal_matrix=weights,
        normal_vector=weights[0] / 1000,
        statistics={"VARIANCE FACTOR": 3.0},
        sites={"REF1": Site("11514M001", "Bystrica")},
    )
    path = tmp_path_factory.getbasetemp() / name
    write_sinex(path, solution, upper=upper, correlations=correlations)
    assert path.read_bytes().startswith(b"%=SNX 2.02") == (name == "a.snx")
    copy = read_sinex(path)
    for part in ("estimates", "apriori", "normal_matrix", "normal_vector"):
        assert getattr(copy, part) == pytest.approx(getattr(solution, part), rel=1e-13)
    assert copy.matrix.values == pytest.approx(solution.matrix.values, rel=1e-12)
    assert copy.constraints.values == pytest.approx(np.eye(9) * 7)
    assert copy.sites["REF1"] == Site("11514M001", "Bystrica")


def test_a_priori_values_are_matched_by_name_and_not_by_index():
    head, rows, tail = re.split(r"(?m)^[-+]SOLUTION/APRIORI\n", DAY)
    rows = rows.splitlines()[1:][::-1]
    rows = "".join(f" {index:5}{row[6:]}\n" for index, row in enumerate(rows, 1))
    text = f"{head}+SOLUTION/APRIORI\n{rows}-SOLUTION/APRIORI\n{tail}"
    assert np.array_equal(parse_sinex(text, "x").apriori, parse_sinex(DAY, "x").apriori)


@given(st.integers(80, len(DAY) - 8))
def test_a_file_cut_off_anywhere_is_named_with_its_last_line(length):
    try:
        (said,) = parse_sinex(DAY[:length], "day.snx").warnings
    except InputError as error:
        said = str(error)
    text = DAY[:length].rstrip()
    if re.search(r"\n-\S+/\S+.*(\n%.*)?$", text) and "line" not in said:  # between two blocks
        assert re.match(r"day\.snx (ends without %ENDSNX|has neither estimates)", said)
    else:
        assert f"day.snx, line {text.count(chr(10)) + 1}:" in said


@given(st.integers(0, len(DAY) - 1), st.sampled_from(["x", " ", "\n", "", "-", "9", "é", "nan"]))
def test_any_changed_character_gives_a_solution_or_a_message(place, new):
    try:
        assert len(parse_sinex(DAY[:place] + new + DAY[place + 1 :], "day.snx").stations) == 7
    except InputError as error:
        assert "day.snx" in str(error)


@pytest.mark.parametrize(
    ("words", "change", "problem"),
    [
        ("     4 STAX", lambda row: row.replace("E+06", "E+O6"), "not a row of SOLUTION/ESTIMATE"),
        ("     4 STAX", lambda row: row.replace("E+06", ""), "REF2 is not a place on the Earth"),
        ("     4 STAX", lambda row: row.replace("23:060", "23:460"), "not a row"),
        ("     4 STAX", lambda row: row.replace(" m  ", " mm "), "the unit is not m"),
        ("     4 STAX", lambda row: row.replace("REF2", "REF1"), "there twice"),
        ("     4 STAX", lambda row: None, "REF2 lacks one of STAX"),
        ("     5     4 ", lambda row: row[:20] + "#" + row[21:], "not a row of SOLUTION/MATRIX"),
        ("     5     4 ", lambda row: row.replace("   5", "  55", 1), "does not belong"),
        ("     5     4 ", lambda row: row[:12], "not a row"),
        ("-SOLUTION/ESTIMATE", lambda row: None, "SOLUTION/ESTIMATE is not closed"),
        ("+SOLUTION/MATRIX_ESTIMATE", lambda row: row[:-5], "none of COVA, CORR and INFO"),
        ("%=SNX", lambda row: row[:30], "not the header line"),
    ],
)
def test_damage_is_named_with_its_line(words, change, problem):
    line, lines = line_of(DAY, words), DAY.split("\n")
    lines[line - 1 : line] = filter(None, [change(lines[line - 1])])
    with pytest.raises(InputError, match=rf"day\.snx, line {line}: .*{problem}"):
        parse_sinex("\n".join(lines), "day.snx")


def test_a_matrix_that_lost_a_diagonal_row_is_refused():
    with pytest.raises(InputError, match="the matrix lacks parameter 4"):
        parse_sinex(re.sub(r"     4     4 .*\n", "", DAY, count=1), "x")


def test_two_files_in_one_are_refused():
    with pytest.raises(InputError, match=f"line {DAY.count(chr(10)) + 1}: a second file"):
        parse_sinex(DAY + DAY, "x")


def test_the_frame_comes_from_a_comment_before_the_files_name():
    assert parse_sinex(DAY, "EPN_A_IGb14_C2130.SNX").frame == "IGS20"
    bare = DAY.replace("LOCAL_GEODETIC_DATUM", "-- no word of it")
    assert parse_sinex(bare, "EPN_A_IGb14_C2130.SNX").frame == "IGb14"
    assert parse_sinex(bare, "day.snx").frame == ""
    assert parse_sinex(DAY.replace("DATUM: IGS20", "DATUM: see below"), "day.snx").frame == ""


def test_times():
    assert epochs.to_datetime(parse_time("94:104:74100")) == datetime(1994, 4, 14, 20, 35)
    assert parse_time("50:001:00000") == parse_time("2050:001:00000") == 2050
    assert time_text(parse_time("00:000:00000")) == "00:000:00000"
    with pytest.raises(InputError, match="1951 to 2050"):
        time_text(2051.5)


def test_the_igs_discontinuities_open_and_survive_writing(tmp_path):
    steps = read_discontinuities(shared("samples/sinex/disconts20201205.snx"))
    assert [(time_text(s.epoch), s.reason) for s in steps if s.station == "ALIC"] == [
        ("11:201:00000", "antenna change")
    ]
    assert Discontinuity("ABPO", parse_time("18:135:27000")) in steps
    assert sum(step.in_velocity for step in steps) > 100
    write_sinex(tmp_path / "a.snx", parse_sinex(DAY, "x"), discontinuities=steps)
    copy = read_discontinuities(tmp_path / "a.snx")
    assert {s._replace(reason="") for s in copy} == {s._replace(reason="") for s in steps}


def test_a_damaged_discontinuity_is_named_with_its_line(tmp_path):
    path = tmp_path / "soln.snx"
    path.write_text("+SOLUTION/DISCONTINUITY\n GRAZ  A    1 P 00:0\n-SOLUTION/DISCONTINUITY\n")
    with pytest.raises(InputError, match=r"soln\.snx, line 2"):
        read_discontinuities(path)
