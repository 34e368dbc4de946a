"""One small job, written by hand in every format after its maker's description.

From S (east 1000, north 2000, height 300; instrument 1.5 m) the circle reads 0 on the backsight B,
due north. P is read at 90° and 60°, 100 m away, on a pole of 2 m: 86.603 m east and 49.5 m up.
"""

P = (1086.6025, 2000.0, 349.5)

GSI8 = """\
110001+0000000B 81..10+01000000 82..10+02100000 83..10+00300000
110002+0000000S 84..10+01000000 85..10+02000000 86..10+00300000 88..10+00001500
110003+0000000B 21.322+00000000 22.322+10000000 31..00+00100000 87..10+00001500
110004+0000000P 21.322+10000000 22.322+06666667 31..00+00100000 87..10+00002000 71....+000strom
"""
GSI16 = """\
*110001+000000000000000B 81..16+0000000010000000 82..16+0000000021000000 83..16+0000000003000000
*110002+000000000000000S 81..16+0000000010000000 82..16+0000000020000000 83..16+0000000003000000
*410003+0000000000000021 42....+000000000000000S 43....+0000000000001500
*110004+000000000000000B 21.324+0000000000000000 22.324+0000000009000000 31..06+0000000001000000 \
87..16+0000000000015000
*110005+000000000000000P 21.324+0000000009000000 22.324+0000000006000000 31..06+0000000001000000 \
87..16+0000000000020000 71....+00000000000strom
"""


def sdr_row(kind, names, *values):
    return kind + "".join(f"{n:>16}" for n in names) + "".join(f"{v:<16}" for v in values) + "\n"


SDR = (
    "00NMSDR33 V04-04.02     01-Jan-26 08:00 111111\n10NMJOB             121111\n"
    + sdr_row("08KI", "B", "2100.000", "1000.000", "300.000", "")
    + sdr_row("02TP", "S", "2000.000", "1000.000", "300.000", "1.500", "")
    + sdr_row("07TP", "SB", "0.0000", "0.0000")
    + sdr_row("03NM", "", "1.500")
    + sdr_row("09F1", "SB", "100.000", "90.0000", "0.0000", "")
    + sdr_row("03NM", "", "2.000")
    + sdr_row("09F1", "SP", "100.000", "60.0000", "90.0000", "strom")
)


def m5_row(name, code, *blocks):
    info = f"PI1 {code:>15}{name:>12}" if name else f"TI  {code:<27}"
    cells = [f"{k:<2} {v:>14} {u:<4}" for k, v, u in map(str.split, blocks)] + [" " * 22] * 3
    return f"For M5|Adr 00001|{info}|{'|'.join(cells[:3])}| \n"


M5 = (
    m5_row("B", "", "Y 1000.000 m", "X 2100.000 m", "Z 300.000 m")
    + m5_row("S", "S", "Y 1000.000 m", "X 2000.000 m", "Z 300.000 m")
    + m5_row("", "INPUT", "th 1.500 m", "ih 1.500 m")
    + m5_row("B", "", "SD 100.000 m", "Hz 0.0000 DMS", "V1 90.0000 DMS")
    + m5_row("", "INPUT", "th 2.000 m")
    + m5_row("P", "strom", "SD 100.000 m", "Hz 90.0000 DMS", "V1 60.0000 DMS")
)
RW5 = """\
JB,NMJOB,DT01-01-2026,TM08:00:00
MO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU0
SP,PNB,N 2100.000,E 1000.000,EL300.000,--
OC,OPS,N 2000.000,E 1000.000,EL300.000,--
BK,OPS,BPB,BS0.0000,BC0.0000
LS,HI1.500,HR1.500
BD,OPS,FPB,AR0.0000,ZE90.0000,SD100.000,--
LS,HR2.000
SS,OPS,FPP,AR90.0000,ZE60.0000,SD100.000,--strom
"""
# The raw distances lack 20 ppm and a prism constant of −30 mm.
JOBXML = """\
<?xml version="1.0" encoding="UTF-8"?>
<JOBFile jobName="JOB" version="5.72"><FieldBook>
<PointRecord ID="1"><Name>B</Name><Method>Coordinates</Method>
<Grid><North>2100</North><East>1000</East><Elevation>300</Elevation></Grid></PointRecord>
<PointRecord ID="2"><Name>S</Name><Method>Coordinates</Method>
<Grid><North>2000</North><East>1000</East><Elevation>300</Elevation></Grid></PointRecord>
<AtmosphereRecord ID="3"><PPM>20</PPM></AtmosphereRecord>
<StationRecord ID="4"><StationName>S</StationName><TheodoliteHeight>1.5</TheodoliteHeight>
<AtmosphereID>3</AtmosphereID></StationRecord>
<TargetRecord ID="5"><PrismConstant>-0.03</PrismConstant><TargetHeight>1.5</TargetHeight>
</TargetRecord>
<PointRecord ID="6"><Name>B</Name><Method>DirectReading</Method><Deleted>false</Deleted>
<Circle><HorizontalCircle>0</HorizontalCircle><VerticalCircle>90</VerticalCircle>
<EDMDistance>100.028</EDMDistance></Circle><StationID>4</StationID><TargetID>5</TargetID>
</PointRecord>
<TargetRecord ID="7"><PrismConstant>-0.03</PrismConstant><TargetHeight>2</TargetHeight>
</TargetRecord>
<PointRecord ID="8"><Name>P</Name><Code>strom</Code><Method>DirectReading</Method>
<Circle><HorizontalCircle>90</HorizontalCircle><VerticalCircle>60</VerticalCircle>
<EDMDistance>100.028</EDMDistance></Circle><StationID>4</StationID><TargetID>7</TargetID>
</PointRecord>
</FieldBook></JOBFile>
"""
TDEF = """\
[General]
GPSVectors=MarkToMark
CoordinateUnits=meters
ElevationHeightUnits=meters
DistanceUnits=meters
AngularUnits=degrees
MissingValue=?
Separator=:
[Stations]
Station=2:?:A:48.500000000N:19.100000000E:400.0:?:?:?:0:0:0:?:?
[Keyed In Coordinates]
LLCoord=1:?:A:48.500000000N:19.100000000E:400.0:?:C:C:U:E:W
[GPS]
Vector=1:?:A:B:-100.5:200.25:30.125:4e-005:1e-005:2e-005:3e-005:-1e-005:5e-005:1.8:0.1:\
PostProcessed:?:0.011:?:16 02 2020:22 50 34.0:17 02 2020:04 51 22.0:E:Static:Static:Fixed:L2
"""
JOBS = {"gsi8": GSI8, "gsi16": GSI16, "sdr": SDR, "m5": M5, "rw5": RW5, "jobxml": JOBXML}


def saved(folder, text, name="job.txt"):
    path = folder / name
    path.write_bytes(text.encode())
    return path
