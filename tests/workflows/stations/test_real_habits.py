"""Station files as Bernese and its users leave them."""

import gzip
from dataclasses import replace

import numpy as np
import pytest
from station_support import EXAMPLE, MARCH, read_simulated, warned

from jtsk_toolbox.engine.solutions.catalogue import Catalogue
from jtsk_toolbox.engine.solutions.solution import Matrix, Solution
from jtsk_toolbox.formats.sinex.blocks import split_blocks
from jtsk_toolbox.formats.sinex.reading import read_sinex
from jtsk_toolbox.formats.sinex.writing import write_sinex
from jtsk_toolbox.tools.simulated_network import Network
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.stations.combining import combine, save_sinex
from jtsk_toolbox.workflows.stations.coordinates import CoordinateFile, read_file
from support import shared

# SINEX 2.02, §4 to §25
MANDATORY = {
    "FILE/REFERENCE",
    *(f"SITE/{n}" for n in ("ID", "RECEIVER", "ANTENNA", "GPS_PHASE_CENTER", "ECCENTRICITY")),
    *(f"SOLUTION/{n}" for n in ("EPOCHS", "ESTIMATE", "APRIORI", "MATRIX_ESTIMATE")),
}


def day(number):
    return gzip.decompress((EXAMPLE / "days" / f"SIM20230{number}.snx.gz").read_bytes()).decode()


def combined(paths, **files):
    log = Monitor()
    return combine(read_simulated({"SOLUTIONS": paths, **files}, log), log), log


def blocks_of(path):
    blocks = split_blocks(path.read_text(encoding="ascii"), "")[1]
    return {name: [row.rstrip() for _, row in block.rows()] for name, block in blocks.items()}


def test_a_change_of_antenna_is_found_through_combinations(tmp_path):
    weeks = [tmp_path / "first.snx", tmp_path / "second.snx"]
    antennas = "TRM59800.00     NONE", "LEIAR25.R4      LEIT"
    for week, numbers, antenna in zip(weeks, ((60, 61), (62, 63)), antennas):
        row = f" SK01  A    1 P 00:000:00000 00:000:00000 {antenna} -----"
        block = f"+SITE/ANTENNA\n{row}\n-SITE/ANTENNA\n%ENDSNX"
        for number in numbers:
            (tmp_path / f"{number}").write_text(day(number).replace("%ENDSNX", block))
        result, log = combined([tmp_path / f"{number}" for number in numbers])
        assert not warned(log, "antenna changes")
        save_sinex(week, result)
    result, log = combined(weeks)
    assert warned(log, "The antenna changes within these solutions at SK01,")
    save_sinex(tmp_path / "all.snx", result)
    blocks = blocks_of(tmp_path / "all.snx")
    assert set(blocks) >= MANDATORY
    assert [row for row in blocks["SITE/ANTENNA"] if "SK01" in row] == [
        " SK01  A    1 P 23:060:00000 23:061:86370 TRM59800.00     NONE -----",
        " SK01  A    1 P 23:062:00000 23:063:86370 LEIAR25.R4      LEIT -----",
    ]


@pytest.mark.parametrize("name", ["linz_2016_331.snx", "STR1AUSPOS.SNX"])
def test_the_equipment_of_a_real_solution_is_passed_on(tmp_path, name):
    path = shared(f"samples/sinex/{name}")
    save_sinex(tmp_path / "a.snx", combined([path])[0])
    given, written = blocks_of(path), blocks_of(tmp_path / "a.snx")
    for block in ("RECEIVER", "ANTENNA", "GPS_PHASE_CENTER", "ECCENTRICITY"):
        assert set(written[f"SITE/{block}"]) == set(given[f"SITE/{block}"])


@pytest.mark.parametrize("factor", [0.5, 1.0, 4.0])
@pytest.mark.parametrize("form", ["COVA", "INFO", "INFO with the factor", "sigmas", "true sigmas"])
def test_constraints_come_off_whether_or_not_they_hold_the_variance_factor(tmp_path, factor, form):
    """Observations without errors and without a datum, pulled towards wrong a-priori values."""
    truth = Network.of(4, 0).truth
    normal = np.kron(np.eye(4) - 1 / 4, np.eye(3)) / 0.001**2
    ties, errors = np.eye(12) / 0.001**2, np.random.default_rng(1).normal(0, 0.005, 12)
    cofactor, scale = np.linalg.inv(normal + ties), 1 if form in ("INFO", "sigmas") else factor
    constraints = {
        "COVA": Matrix(np.linalg.inv(ties) * factor),
        "INFO": Matrix(ties / factor, is_information=True),  # The writer takes the factor out.
        "INFO with the factor": Matrix(ties / factor**2, is_information=True),
    }
    xyz = truth.xyz + (cofactor @ ties @ errors).reshape(-1, 3)
    solution = Solution.of(
        "a.snx",
        Catalogue.of(truth.names, xyz, 2024.0, starts=2023.999, ends=2024.001),
        matrix=Matrix(cofactor * factor),
        apriori=truth.xyz.ravel() + errors,
        apriori_sigmas=np.full(12, 0.001 * scale**0.5),
        constraints=constraints.get(form),
        statistics={"VARIANCE FACTOR": factor},
    )
    write_sinex(tmp_path / "a.snx", solution)
    misses = combined([tmp_path / "a.snx"])[0].combination.stations.xyz - truth.xyz
    assert np.ptp(misses, axis=0).max() < 1e-5


def test_an_info_matrix_of_constraints_lacks_the_factor_unless_the_file_shows_otherwise(tmp_path):
    solution = Network.of(4, 0).session(MARCH)
    weights = np.diag(solution.apriori_sigmas**-2) / 3
    changes = {"constraints": Matrix(weights, True), "statistics": {"VARIANCE FACTOR": 3.0}}
    write_sinex(tmp_path / "a.snx", replace(solution, **changes))
    assert read_sinex(tmp_path / "a.snx").constraints.values == pytest.approx(weights)


def test_a_file_whose_matrices_were_cut_off_is_read_with_a_warning(tmp_path):
    path, log = tmp_path / "cut.snx", Monitor()
    path.write_text(day(60).partition("+SOLUTION/MATRIX")[0])
    assert len(read_file(CoordinateFile(path), log).stations) == 7
    assert warned(log, "cut.snx ends without %ENDSNX")
    assert warned(combined([path])[1], "cut.snx ends without %ENDSNX")


def without_flags(folder, name, stations):
    lines = (EXAMPLE / name).read_text().split("\n")
    lines = [line[:66] if line[5:9] in stations else line for line in lines]
    (folder / name).write_text("\n".join(lines))
    return folder / name


def test_stations_that_bernese_did_not_estimate_are_named(tmp_path):
    crd, log = without_flags(tmp_path, "REFERENCE.CRD", ["REF2", "REF3"]), Monitor()
    vel = without_flags(tmp_path, "REFERENCE.VEL", ["REF4"])
    assert read_file(CoordinateFile(crd, vel), log).flags["REF1"] == "A"
    assert [text.rpartition(": ")[2] for text in log.warnings] == ["REF2, REF3.", "REF4."]
    assert warned(combined([crd])[1], "they are left out: REF2, REF3.")
    reference = tmp_path / "now.CRD"
    reference.write_text(crd.read_text().replace("2008-07-02", "2023-03-01"))
    log = combined([EXAMPLE / "days" / "SIM2023060.snx.gz"], REFERENCE=reference)[1]
    assert warned(log, "as far off as they are: REF2, REF3.")


def test_a_typed_list_without_any_flag_is_not_warned_of(tmp_path):
    names, log = [f"REF{number}" for number in range(1, 7)], Monitor()
    read_file(CoordinateFile(without_flags(tmp_path, "REFERENCE.CRD", names)), log)
    assert not log.warnings
