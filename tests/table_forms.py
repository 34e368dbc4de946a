"""One table, written in the many forms in which people save it."""

import csv
import io

from workbooks import by_gdal

# Written by hand, apart from the vocabulary.
SPELLINGS = {
    "point": ["Číslo bodu", "BOD", "č. b.", "Point ID", "Název"],
    "from": ["Stanovisko", "Z bodu", "FROM", "Od"],
    "to": ["Cieľ", "Cíl", "Na bod", "Target"],
    "type": ["Typ", "Druh merania"],
    "value": ["Hodnota", "VALUE"],
    "stdev": ["Stredná chyba", "StDev"],
    "fix": ["Pevný", "Fixed"],
    "z": ["Výška", "H", "Nadmorská výška", "Elevation"],
    "h_ell": ["Elipsoidická výška", "h (ETRS89)", "Ellipsoidal height"],
    "H_bpv": ["H (Bpv)", "Nadmorská výška", "Výška Bpv"],
    "lat": ["Zem. šírka", "Latitude", "B"],
    "lon": ["Zem. dĺžka", "Longitude", "L"],
    "date": ["Dátum", "DATE"],
    "north": ["Sever", "N", "ΔN"],
    "east": ["Východ", "E", "ΔE"],
    "up": ["U", "ΔH", "Výška"],
    **{axis: [axis.lower(), f"Súradnica {axis}"] for axis in "XYZ"},
    **{f"d{axis}": [f"Δ{axis}", f"delta {axis}", f"D{axis}"] for axis in "XYZ"},
    **{f"s_d{axis}": [f"m{axis}", f"σ Δ{axis}", f"sigma_d{axis}"] for axis in "XYZ"},
    **{f"V{axis}": [f"v{axis}", f"Rýchlosť {axis}"] for axis in "XYZ"},
}
_SCALES = {"m": 1, "cm": 100, "mm": 1000}


def write_form(random, path, text, lengths=()):
    """Write the CSV `text` at `path` plus an ending. The columns `lengths` may change their unit.

    Gives the path, and whether a decimal comma was left bare between commas.
    """
    header, *rows = csv.reader(text.splitlines())
    labels = [random.choice([name, *SPELLINGS.get(name, ())]) for name in header]
    for column, name in enumerate(header):
        if name in lengths and random.random() < 0.5:
            unit = random.choice(list(_SCALES))
            labels[column] += random.choice([" [{}]", " ({})", "_{}"]).format(unit)
            for row in rows:
                row[column] = row[column] and f"{float(row[column]) * _SCALES[unit]:.5f}"
    if random.random() < 0.3:
        labels, rows = [*labels, "poznámka, kód"], [[*row, "žltý; kôl"] for row in rows]
    kind = random.choice([",", ";", "\t", "aligned", ".xlsx", ".ods"])
    if kind.startswith("."):
        return by_gdal(path.with_suffix(kind), Hárok1=[labels, *rows]), False
    is_bare = False
    if random.random() < 0.5:
        is_bare = kind == "," and random.random() < 0.5
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    lines = _lines([labels, *rows], kind, is_bare)
    if random.random() < 0.4:
        lines.insert(2, random.choice(["# nové body", ""]))
    if random.random() < 0.4:
        lines = ["Zákazka 12/2024, Žiar nad Hronom", "", *lines, "", "Vyhotovil: Ing. Kováč"]
    content = random.choice(["\n", "\r\n"]).join(lines)
    encodings = ["utf-8", "utf-8-sig", "utf-16", *([] if set(content) & set("Δσ") else ["cp1250"])]
    path = path.with_suffix(random.choice([".csv", ".txt"]))
    path.write_bytes(content.encode(random.choice(encodings)))
    return path, is_bare


def _lines(rows, kind, is_bare):
    if kind == "aligned":
        widths = [max(map(len, column)) + 3 for column in zip(*rows)]
        return ["".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    file = io.StringIO()
    csv.writer(file, delimiter=kind).writerows(rows)
    header, *lines = file.getvalue().splitlines()
    return [header, *(line.replace('"', "") if is_bare else line for line in lines)]
