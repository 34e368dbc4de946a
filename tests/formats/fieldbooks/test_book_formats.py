"""Each format's records, on the job of `field_books`, whose values are worked out by hand."""

import random
from math import isnan
from pathlib import Path

import pytest
from field_books import GSI8, GSI16, JOBS, JOBXML, M5, RW5, SDR, TDEF, m5_row, saved, sdr_row

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.fieldbooks import files, recorder
from jtsk_toolbox.formats.fieldbooks.files import read_field_book

TO_P = (100.0, 200 / 3, 100.0)
LAST_RW5 = "AR90.0000,ZE60.0000,SD100.000"


@pytest.fixture
def read(tmp_path):
    def read(text, *changes, **options):
        for old, new in zip(changes[::2], changes[1::2]):
            assert old in text
            text = text.replace(old, new)
        return read_field_book(saved(tmp_path, text), **options)

    return read


def short(value):
    return str(value)[:12]


def polar(book):
    return pytest.approx(book.sights[-1][3:6], abs=1e-5)


def known(book):
    return {point.name: pytest.approx(point[1:4]) for point in book.points if point.is_known}


def warned(book, *words):
    return any(all(word in doubt for word in words) for doubt in book.doubts)


@pytest.mark.parametrize("name", JOBS)
def test_every_format_gives_the_same_records(read, name):
    book = read(JOBS[name])
    assert [sight[:3] for sight in book.sights] == [("S", "B", 1), ("S", "P", 1)]
    assert polar(book) == TO_P
    assert [sight[7:10] for sight in book.sights] == [(1.5, 1.5, ""), (1.5, 2.0, "strom")]
    assert known(book) == {"B": (1000, 2100, 300), "S": (1000, 2000, 300)}
    assert (book.doubts, book.is_jtsk, book.scale) == ([], False, 1)


@pytest.mark.parametrize("name", JOBS)
@pytest.mark.parametrize(("encoding", "end"), [("utf-16", "\r\n"), ("cp1250", "\r")])
def test_a_file_may_be_saved_in_any_way(tmp_path, name, encoding, end):
    text = JOBS[name].replace("strom", "šácht").replace("\n", end) + end
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_field_book(tmp_path / "a").sights[-1].code == "šácht"


@pytest.mark.parametrize(
    ("text", "changes"),
    [
        (GSI8, ("21.322+10000000", "21.323+09000000", "22.322+06666667", "22.323+06000000")),
        (GSI8, ("21.322+10000000", "21.325+16000000")),
        (GSI16, ("31..06+0000000001000000", "31..08+0000000010000000")),
        (GSI16, ("31..06+0000000001000000", "31..07+0000000003280840")),
        (SDR, ("111111\n10", "211111\n10", "60.0000 ", "66.66667", "90.0000 ", "100.0000")),
        (SDR, ("111111\n10", "121111\n10", "100.000 ", "328.0840")),
        (SDR, ("08KI", f"01NM:{'':44}32{'':32}0.000\n08KI", "60.0000", "30.0000")),
        (M5, ("V1        60.0000 DMS", "V3        30.0000 deg")),
        (M5, ("V1        60.0000 DMS", "V4       57.73503 %  ")),
        (M5, ("Hz        90.0000 DMS", "Hz       100.0000 grd")),
        (RW5, ("AU0", "AU1", LAST_RW5, "AR100.0000,ZE66.66667,SD100.000")),
        (RW5, ("UN1", "UN2", "SD100.000", "SD328.08333")),
        (RW5, (LAST_RW5, "AL270.0000,VA30.0000,SD100.000")),
        (RW5, ("AR90.0000", "DL90.0000")),
        (RW5, ("AR90.0000", "AR89.5960")),
        (RW5, ("BS0.0000", "BS10.0000", "AR90.0000", "AZ100.0000")),
        (RW5, ("BS0.0000", "BS10.0000", "AR90.0000", "BRS80.0000E")),
        (RW5, ("MO,", "--MO,")),
        (JOBXML, ("20</PPM>", "20</PPM><ApplyPPMToRawDistances>false</ApplyPPMToRawDistances>",
                  "100.028", "100.030")),
    ],
    ids=short,
)  # fmt: skip
def test_units_and_modes_come_from_the_file(read, text, changes):
    assert polar(read(text, *changes)) == TO_P


def test_the_short_form_of_sdr_is_read(read):
    book = read(
        "00NMSDR20 V03-05    000001-Jan-26 08:00 211111\n"
        "02TP00012000.000  1000.000  300.000   1.500     \n"
        "09F100010002100.000   66.66667  100.0000  strom\n"
    )
    assert (book.sights[0][:2], polar(book)) == (("0001", "0002"), TO_P)


@pytest.mark.parametrize(
    ("text", "old", "new", "line"),
    [
        (GSI8, "22.322+06666667", "22.322+0666#667", 4),
        (GSI8, "22.322+06666667", "22.322+0666667", 4),
        (GSI16, "21.324+0000000009000000", "21.324+0000000009075000", 5),
        (SDR, "60.0000", "6O.0000", 9),
        (SDR, "0000         90.0000         strom           ", "", 9),
        (SDR, "P100.000", "P1100.000", 9),
        (M5, "60.0000 DMS", "60.0000 xyz", 6),
        (RW5, "ZE60.0000", "ZE-61.5811", 9),
        (RW5, "ZE60.0000,", "ZE60,0000,", 9),
        (JOBXML, ">60<", ">sixty<", 18),
        (JOBXML, "<TargetID>7", "<TargetID>77", 18),
    ],
    ids=short,
)
def test_a_garbled_sight_is_named_and_left_out(read, text, old, new, line):
    book = read(text, old, new)
    assert [sight.target for sight in book.sights] == ["B"]
    assert warned(book, f"line {line}:", "garbled")


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (GSI8, "88..10+00001500", "88..10+0000x500", "line 2: .* garbled"),
        (GSI16, "43....+0000000000001500", "43....+00000000001500", "line 3: .* garbled"),
        (SDR, "03NM2.000", "03NM2.0.0", "line 8: .* garbled"),
        (M5, "2.000 m", "2,0.0 m", "line 5: .* garbled"),
        (RW5, "LS,HR2.000", "LS,H2.000", "line 8: .* garbled"),
        (RW5, "MO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU0\n", "", "line 2: .* units"),
        (SDR, " 111111\n10", "\n10", "line 1: .* units"),
        (TDEF, "MarkToMark", "AntennaToAntenna", "mark to mark"),
        (TDEF, "DistanceUnits=meters", "DistanceUnits=chains", "DistanceUnits"),
        (GSI8, "31..00+00100000 87..10+00001500", "331.08+00150000", "line 3: .* level"),
        (M5, "SD        100.000", "Rb          1.500", "line 4: .* level"),
        (GSI8, GSI8, "1 420500.03 1245799.75\n", "not a field book"),
    ],
    ids=short,
)
def test_what_others_rest_on_is_refused_with_its_line(read, text, old, new, words):
    with pytest.raises(InputError, match=words):
        read(text, old, new)


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (RW5, "LS,HR2", "OF,AR90.3333,ZE90.0000,SD25.55\nLS,HR2", "line 8: “OF”"),
        (RW5, "0.000,--strom\n", "", "line 9: the file ends in a number"),
        (RW5, "LS,HR2", "GPS,PN7,LA48.3,LN19.1,EL400\nLS,HR2", "line 8: “GPS”"),
        (RW5, "LS,HR2", "OC,OPT,N 2000.000,E 1000.000\nSS,OPT,FPB,AR0,SD9\nLS,HR2", "lines 4, 8"),
        (RW5, "EO0.0", "EO1.5", "line 2: “EO1.5”"),
        (RW5, "ZE60.0000,SD100.000", "CE50.0,HD86.6", "line 9: the height difference"),
        (SDR, "03NM2", "04CL0.0010          0.0020\n03NM2", "line 8: “04CL”"),
        (SDR, "03NM2", "13OS2.000 left\n03NM2", "line 8: this note"),
        (GSI8, "110004", "410004+00000007 42....+00000250\n110004", "line 4: the code block"),
        (GSI8, "71....", "35..00+00000250 71....", "line 4: “WI 35”"),
        (JOBXML, "strom</Code><Method>DirectReading", "</Code><Method>DistanceOffset", "line 18"),
        (TDEF, "[GPS]", "[Level Run]\nLevelObs=1:?:A:B:1.0\n[GPS]", "line 14: “LevelObs”"),
    ],
    ids=short,
)
def test_a_record_that_could_change_a_result_is_warned_of(read, text, old, new, words):
    assert warned(read(text, old, new), words)


def test_deleted_disabled_and_mean_records_are_left_out_and_told(read):
    for book, count in (
        (read(JOBXML, "<Deleted>false", "<Deleted>true"), 1),
        (read(SDR + sdr_row("09MC", "SP", "99.750", "60.2480", "90.0000", "")), 2),
        (read(RW5, "SS,", "--SS,"), 1),
        (read(TDEF, ":E:Static", ":D:Static"), 0),
    ):
        assert len(book.sights) + len(book.vectors) == count
        assert any("left out" in finding for finding in book.findings)


def test_a_reduced_sight_loses_the_job_s_scale(read):
    reduced = sdr_row("06NM", "", "0.9999") + sdr_row("11TP", "SQ", "90.0", "79.992", "60.0", "")
    assert read(SDR + reduced).sights[-1][3:9:2] == pytest.approx((100, 100, 0))
    level = m5_row("", "", "m 0.999900 x") + m5_row("Q", "", "HD 79.992 m", "Hz 1.0 gon")
    assert read(M5 + level).sights[-1].distance == pytest.approx(80)


def test_raw_distances_keep_clear_of_the_job_s_scale(read):
    book = read(RW5, "SF1.00000000", "SF0.99990000")
    assert (polar(book), book.scale) == (TO_P, 0.9999)


def test_a_leica_s_ppm_are_taken_out_only_where_they_are_a_projection_s(read):
    def with_ppm(words, **options):
        return read(GSI8, "31..00+00100000 87..10+00002000", f"{words} 87..10+00002000", **options)

    air = with_ppm("31..00+00100000 51....+0012+000")
    assert (polar(air), air.doubts) == (TO_P, [])
    krovak = with_ppm("31..00+00099986 51....-0140+000")
    assert polar(krovak) == TO_P
    assert warned(krovak, "line 4", "-140 ppm")
    only_horizontal = with_ppm("31..00+00100000 32..00+00086590 51....-0140+000")
    assert (polar(only_horizontal), only_horizontal.scale) == (TO_P, pytest.approx(0.99986, 1e-5))
    assert polar(with_ppm("31..00+00099997 51....-0010+000", applied_ppm=-30)) == TO_P


def test_a_backsight_that_was_only_set_is_a_direction(read):
    book = read(RW5, "BD,OPS,FPB,AR0.0000,ZE90.0000,SD100.000,--\n", "", "BC0.0000", "BC9.0000")
    assert book.sights[0][:4] == ("S", "B", 1, pytest.approx(10))
    assert isnan(book.sights[0].slope)
    assert book.orientations[0].angle == pytest.approx(390)


def test_a_direction_alone_in_face_two_is_turned_to_face_one(read):
    assert read(SDR + sdr_row("09F2", "SP", "", "", "270.0", "")).sights[-1].hz == pytest.approx(
        100
    )


def test_a_gnss_point_is_known_by_its_grid_coordinates(read):
    book = read(RW5 + "GPS,PN7,LA48.3,LN19.1,EL400,--\n--GS,PN7,N 2.0,E 1.0,EL3.0,--\n")
    assert (known(book)["7"], book.doubts) == ((1, 2, 3), [])


def test_a_gnss_check_does_not_replace_the_point_that_it_checks(read):
    check = (
        "<PointRecord><Name>B</Name><Classification>{}</Classification><ECEFDeltas/><ComputedGrid>"
        "<North>2100.02</North><East>1000</East><Elevation>300</Elevation></ComputedGrid>"
        "</PointRecord><Atm"
    )
    for kind, north in (("Check", 2100), ("Normal", 2100.02)):
        book = read(JOBXML, "<AtmosphereRecord ", check.format(kind) + "osphereRecord ")
        assert known(book)["B"] == (1000, north, 300)


def test_a_second_gnss_measurement_and_a_solution_that_is_not_fixed_are_warned_of(read):
    record = (
        "<PointRecord><Name>G</Name><SurveyMethod>{}</SurveyMethod><ECEFDeltas/><ComputedGrid>"
        "<North>{}</North><East>1000</East><Elevation>300</Elevation></ComputedGrid></PointRecord>"
    )
    records = record.format("Fix", 2200) + record.format("NetworkFloat", 2200.026)
    book = read(JOBXML, "<AtmosphereRecord ", f"{records}<AtmosphereRecord ")
    assert warned(book, "G is measured again", "26 mm") and warned(book, "is NetworkFloat")
    assert warned(read(RW5 + "--HRMS:0.017, STATUS:FLOAT, SATS:13\n"), "is FLOAT")
    assert not read(RW5 + "--HRMS:0.017, STATUS:FIXED, SATS:13\n").doubts


def test_an_eltas_code_follows_the_number(read):
    row = m5_row("N", "", "Y 1.000 m", "X 2.000 m", "Z 3.000 m")
    book = read(M5 + row.replace("N".rjust(27), "11020067R   ".rjust(27)))
    assert (book.points[-1].name, book.points[-1].code) == ("1102", "0067R")


def test_a_lone_result_places_a_station_without_a_name(read):
    book = read(
        "110001+000000P1 21.322+10000000 22.322+10000000 31..00+00010000 "
        "81..00+00110000 82..00+00200000 83..00+00030000\n"
    )
    assert known(book) == {"ST1": (100, 200, 30)}


def test_a_firm_s_own_code_marks_stations(read):
    assert read(GSI16, "+0000000000000021", "+0000000000000STN").sights[0][:2] == ("S", "B")


def test_a_free_station_gets_the_sights_that_precede_it_and_is_not_known(read):
    book = read(
        GSI8
        + "110005+0000000S 21.322+30000000 22.322+10000000 31..00+00075000\n"
        + "110006+0000000B 21.322+35903345 22.322+10000000 31..00+00125000\n"
        + "110007+0000000F 84..40+01075000 85..40+02000000 86..40+00300000 88..10+00001600\n"
    )
    assert [s[:3] for s in book.sights[2:]] == [("F", "S", 2), ("F", "B", 2)]
    assert set(known(book)) == {"B", "S"}


def test_a_station_that_was_measured_before_is_not_known(read):
    book = read(RW5 + "OC,OPP,N 2000.000,E 1086.603,EL349.500\nSS,OPP,FPS,AR0,ZE120,SD100\n")
    assert set(known(book)) == {"B", "S"}


def test_a_target_with_its_station_s_name_is_another_point(read):
    book = read(RW5, "FPP", "FPS")
    assert book.sights[-1][:2] == ("S", "S_2")
    assert warned(book, "line 9", "S_2")


def test_the_instrument_s_coordinates_check_the_sights_and_the_order_of_the_axes(read):
    def with_result(north, east):
        return SDR + sdr_row("08TP", "P", north, east, "349.500", "")

    assert read(with_result("2000.000", "1086.603")).doubts == []
    assert warned(read(with_result("2000.000", "1088.603")), "line 9", "offset")
    far = sdr_row("09F1", "SQ", "50.0", "90.0", "180.0", "")
    far += sdr_row("08TP", "Q", "1950.0", "1000.0", "299.5", "")
    mislabelled = read(with_result("2000.000", "1086.603") + far, "111111\n10", "111121\n10")
    assert known(mislabelled)["B"] == (1000, 2100, 300)


@pytest.mark.parametrize(
    ("station", "backsight", "angles"),
    [
        ("N 1245800,E 420500", "N 1245900,E 420500", [200]),
        ("N -1245800,E -420500", "N -1245900,E -420500", [0]),
        ("N 420500,E 1245800", "N 420500,E 1245900", []),
        ("N -420500,E -1245800", "N -420500,E -1245900", []),
    ],
)
def test_s_jtsk_is_known_in_any_signs_and_order(read, station, backsight, angles):
    book = read(RW5, "N 2000.000,E 1000.000", station, "N 2100.000,E 1000.000", backsight)
    assert book.is_jtsk
    assert known(book) == {"S": (-420500, -1245800, 300), "B": (-420500, -1245900, 300)}
    assert [orientation.angle for orientation in book.orientations] == angles
    assert warned(book, "swapped") == (not angles)


def test_a_vector_has_its_covariance_and_control_is_known(read):
    book = read(TDEF)
    assert book.vectors[0].components.tolist() == [-100.5, 200.25, 30.125]
    assert (book.vectors[0].covariance * 1e5).round().tolist() == [
        [4, 1, 2],
        [1, 3, -1],
        [2, -1, 5],
    ]
    assert book.points[0][-3:] == (True, 48.5, 19.1)
    assert not read(TDEF, "C:C:U", "U:U:U").points[0].is_known


def test_the_limits_of_size_are_kept(read, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_RECORDS", 3)
    with pytest.raises(InputError, match="more than 3 records"):
        read(RW5)
    monkeypatch.setattr(files, "SIZE_LIMIT", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read(RW5)


def mutations(text, count):
    chance = random.Random(text)
    for _ in range(count):
        start = chance.randrange(len(text))
        end = start + chance.choice((0, 1, 1, 1, 5, 40, len(text)))
        yield text[:start] + chance.choice(["", "", *"0912-+., \n|:*eX#"]) + text[end:]


@pytest.mark.parametrize("text", [*JOBS.values(), TDEF], ids=[*JOBS, "tdef"])
def test_a_damaged_file_gives_sound_records_or_a_message(monkeypatch, text):
    for damaged in mutations(text, 200):
        for module in ("text", "xml_tree"):  # from memory, since files are slow under Wine
            name = f"jtsk_toolbox.formats.{module}.read_bytes"
            monkeypatch.setattr(name, lambda *_, data=damaged: data.encode())
        try:
            book = read_field_book(Path("job.txt"))
        except InputError:
            continue
        for sight in book.sights:
            assert "" != sight.station != sight.target != ""
            assert not (sight.hz < 0 or sight.hz >= 400 or sight.zenith <= 0 or sight.slope <= 0)
            assert not isnan(sight.from_dh + sight.to_dh)


def test_a_tdef_s_sights_and_grid_coordinates_are_read(read):
    book = read(
        TDEF.partition("[Stations]")[0]
        + "[Keyed In Coordinates]\nGridCoord=1:?:S:2000.0:1000.0:?:300.0:C:U:C:E:W\n[Terrestrial]\n"
        "TerrObs=1:?:S:B:P:90.0:?:60.0:?:100.0:?:0:1.5:2.0:?:?:?:E\n"
    )
    assert known(book) == {"S": (1000, 2000, 300)}
    (sight,) = (sight for sight in book.sights if sight.target == "P")
    assert (*sight[3:6], sight.from_dh, sight.to_dh) == pytest.approx((*TO_P, 1.5, 2))


def test_a_jobxml_without_its_field_book_gives_its_reductions(read):
    grid = "<Grid><North>2</North><East>1</East><Elevation>3</Elevation></Grid>"
    book = read(f"<JOBFile><Reductions><Point><Name>A</Name>{grid}</Point></Reductions></JOBFile>")
    assert known(book) == {"A": (1, 2, 3)}
