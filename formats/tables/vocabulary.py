"""The Slovak, Czech and English headings of every table, list and series.

A term is our own name of a column. Its spellings are patterns divided by spaces, the best first,
for a heading in lower case and without accents, spaces and punctuation; Δ is d, and σ is sigma.
A spelling may serve several terms: the reader of a table asks only for those that it can have.
"""

from __future__ import annotations

_POINT = "(bodu?|point|pt|pnt)"
_NUMBER = "(c|cis|cislo|nazov|nazev|meno|jmeno|oznacenie|oznaceni|id|name|no|nr|num|number)"
_STATION = "(stanovisk[oa]|stanovist[ae]|stan|stn|station)"
_TARGET = "(ciel[a]?|cil[e]?|target)"
_HEIGHT = "(h|z|v|vys|vyska|height|hgt|ht|kota|ele|elev|elevation|alt|altitude)"
_BPV = "(bpv|balt|baltic|nadm|nadmorska|mnm|msl|ortho|orth?ometri(c|cka)|normal(n[ai])?)"
_ELLIPSOIDAL = "(ell?|ell?ips?|ell?ipsoid(al|icka|na|u)?)"
_EVRF = "evr[fs](2007|07)?"
_ZEM = "(z|zem|zemepisna|geod|geodeticka|elipsoidicka|geodetic)?"
_LENGTH = "(dlzka|delka|vzdialenost|vzdalenost|distance|dist|length)"
_ANGLE = "(uhol|uhel|angle)"
_OF = "(v|vyska|h|height|ht)"
_INSTRUMENT = "(pristr(oj[ae])?|stroj[ae]|stanoviska|instrument|instr|inst|station)"
_PRISM = (
    "(ciela|cile|hranol[au]|zrkadla|odraz(u|aca)|signalu|terc[ae]|target|tgt|reflector|prism|rod)"
)
_SPEED = "(v|vel|velocity|rychlost)"
_DIFFERENCE = "(d|delta|diff|rozdiel|rozdil|vector|vektor)"

SIGMA = (
    "(s|m|sig|sigma|std|sd|stdev|stddev|stddeviation|standarddeviation|rms|presnost|accuracy|precision"
    "|str(edn[ai])?chyba|sm(erodajna|erodatna)?odchylka)"
)
COVARIANCE = "(c|cov|q|kov|covariance|kovariancia|kovariance)"

TERMS = {
    # Points
    "point": f"point {_NUMBER}{_POINT}|{_POINT}{_NUMBER}|cb station name site bod"
    f" stanic[ae]|{_NUMBER}stanice|(station|site){_NUMBER}|pt|pnt"
    " nazov|nazev|meno|jmeno|oznacenie|oznaceni id cislo kodstanice|(station|site)code"
    " marker(name)?",
    "row": "fid|ogcfid|objectid|id|pc|por(c|cislo)?|poradovecislo|poradie|poradi|riadok|row|no|nr",
    "code": "code|kod(bodu)?|pointcode|featurecode",
    "note": "note|notes|pozn|poznamka|popis(bodu)?|desc|description|comment|remarks?",
    "quality": "quality|kvalita|kodkvality|kk|trieda(presnosti)?|trida(presnosti)?|t",
    "fix": "fix fixed control pevny(bod)?|dany(bod)?|fixny|fixni|pevne|known",
    "x": "x",
    "y": "y",
    "z": "z",
    "east": "east|easting|vychod e de",
    "north": "north|northing|sever n dn",
    "up": "up|hore|vertical u du",
    "lat": f"lat|latitude {_ZEM}sirka|fi|phi b",
    "lon": f"lon|long|lng|longitude {_ZEM}(dlzka|delka)|lambda|lam|la l",
    "height": f"h {_HEIGHT}(bodu)?",
    "h_bpv": f"hbpv {_HEIGHT}?{_BPV}{_HEIGHT}?(bodu)?{_BPV}?",
    "h_ell": f"hell {_HEIGHT}{_ELLIPSOIDAL}|{_ELLIPSOIDAL}{_HEIGHT}(bodu)?|hae"
    " (h|vyska|height)(etrs(89)?|wgs(84)?|grs(80)?)",
    "h_evrf07": f"{_HEIGHT}?{_EVRF}{_HEIGHT}?",
    "sigma": f"sigma {SIGMA}(xy|p|poloh[ay])",
    # Stations
    **{f"v{axis}": f"v{axis} {_SPEED}{axis}|{axis}{_SPEED}" for axis in "xyz"},
    "frame": "frame (reference|ref)frame|(referencn[yi])?ramec",
    "epoch": "epoch epocha",
    # Vectors and observations
    "from": f"from station zbodu {_STATION}{_NUMBER}?|{_NUMBER}{_STATION}"
    f" od(bodu)?|from{_POINT}{_NUMBER}?|{_POINT}from|fromid|start{_POINT}?"
    "|(za|po)ciato(k|cnybod)|(za|po)catek|pocatecnibod"
    f" z (reference|base|baza){_NUMBER}?|at|occupied",
    "to": f"to target nabod {_TARGET}{_NUMBER}?|{_NUMBER}{_TARGET}|(cielovy|cilovy)bod"
    f" do(bodu)?|na|to{_POINT}{_NUMBER}?|{_POINT}to|toid|end{_POINT}?|koniec|konec|koncovybod"
    f" zamera|rover{_NUMBER}?|foresight",
    "back": "back bs backsight|vzad|zameravzad|orientacia|orientace",
    **{f"d{axis}": f"d{axis} {_DIFFERENCE}{axis}" for axis in "xyz"},
    "from2": "from2 (od|z|zbodu)2",
    "to2": "to2 (do|na|nabod)2",
    "session": "session seansa|seance|relacia|relace",
    "correlation": "correlation r corr|korelacia|korelace",
    "type": "type kind (typ|druh)(merania|mereni)?|velicina|obs(ervation)?type",
    "value": "value val (merana|namerana|merena|namerena)?hodnota|meranie|mereni|observed"
    " observation",
    "stdev": "stdev stddev|std|stderr(or)?|standarddeviation|str(edn[ai])?chyba"
    "|sm(erodajna|erodatna)?odchylka",
    "unit": "units?|jednotk[ay]",
    "set": "set skupina|osnova|group|round",
    "length": "length (dlzka|delka)(oddielu|oddilu|useku|tahu|poradu)|sectionlength dlzka|delka",
    "from_dh": f"fromdh hi {_OF}{_INSTRUMENT}|{_INSTRUMENT}{_OF}|ih|vp|vs",
    "to_dh": f"todh ht {_OF}{_PRISM}|{_PRISM}{_OF}|hr|th|vc",
    # Kinds of observation, as headings or as values of the column type
    "direction": f"direction|dir|hz|(vodorovny)?smer|horizontal(direction|{_ANGLE})|ha",
    "angle": f"(vodorovny)?{_ANGLE}",
    "azimuth": "azimuth|azimut",
    "bearing": "(grid)?bearing|smernik",
    "zenith": f"zenith?|zangle|zenith?(ovy)?{_ANGLE}|zenitka|zenitova{_LENGTH}|za|va|vz v",
    "distance": f"distance|dist|hd|(horizontal|vodorovna|vod){_LENGTH} dlzka|delka"
    "|vzdialenost|vzdalenost",
    "slope": f"slope|sdistance|sd|(slope|sikma){_LENGTH}|sikma",
    "dh": "dh|deltah|levell?ing|prevysenie|prevyseni|nivelacia|nivelace|heightdiff(erence)?",
    # Times
    "date": "date datum datum(merania|mereni) datetime|datuma?cas timestamp yyyymmdd yyyyddd",
    "time": "hhmmss time cas",
    "decimal_year": "decimalyear|desatinnyrok|desetinnyrok decyear",
    "year": "year rok",
    **{count: count for count in ("mjd", "jd", "gpsweek")},
    "month": "month|mesiac|mesic",
    "day": "day|den",
    "doy": "doy|dayofyear|denv?ro(ku|ce)",
}

# Words that name a system of coordinates, and words that add nothing.
SYSTEM = (
    r"s? ?jtsk ?(03)?|krovak|etrs ?(89)?|wgs ?(84)?|(etrf|itrf|igs|igb) ?\d*|ecef|geocentr[a-z]*"
)
FILLER = "sur|suradnic[ae]|sour|souradnice|coord|coordinates?|cartesian"
# Words that tell a point's real place from the one that was meant, or from the instrument's.
MEASURED = r"(na|za)?(meran|meren)[aey]|skut(ocn[aey]|ecn[aey])?|vyrovnan[aey]|measured|adjusted"
SECONDARY = r"proj|projekt(ovan[aey])?|priblizn[aey]|design|approx(imate)?|stan(ovisk[ao])?|station"
# Between spaces: words that begin a label, and words that end one.
FIRST_WORD = r"base|ref|sur|suradnica|souradnice|zem|zemepisna|geodeticka|nadm\w*|normalna|ortho"
LAST_WORD = (
    r"bodu|kvality|bpv|evr[fs]|(s )?jtsk|etrs|wgs|ell?(ip\w*)?|anteny|bazy|terenu"
    rf"|proj|projekt(ovan[aey])?|priblizn[aey]|povodn[aey]|{MEASURED}"
)
# Words by which a column is about something other than the point's own place.
AUXILIARY = (
    r"base|baz[ae]|zakladn\w*|ref|referen\w*|anten\w*|ant|ciel\w*|cile?|target|instrument"
    r"|pristroj\w*|sigma|rms|std\w*|sd|presn\w*|prec\w*|accur\w*|chyba|err\w*|odchylka|delta"
)

# A unit by its spellings, in lower case and without accents and spaces.
UNITS = {
    "m": "m|met(er|re)s?|metr[ey]|metrov|metrech|metroch|mnm",
    "dm": "dm",
    "cm": "cm",
    "mm": "mm",
    "km": "km",
    "ft": "ft|feet",
    "gon": "g|gon[sy]?|grad[sy]?",
    "deg": r"°|deg|degrees?|st|stup(ne|en|nov)?|dd|d+[.,]d+|dec(imal)?deg(rees)?",
    "rad": "rad|radian[sy]?",
    "mgon": "mgon",
    "cc": "cc",
    "sec": "\"|''|′′|sec|arcsec|sek",
    "dd.mmss": r"(d+|st|ss)[.,]m+s+|deg[.,]minsec|dms|hp|°(['′])(\"|''|′′)",
    "ddmmss": r"d+mmss([.,]?s+)?",
}
