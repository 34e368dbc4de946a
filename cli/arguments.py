"""The commands and options of `jtsk`, with their help."""

from __future__ import annotations

import argparse
import re
import shutil
import sys
import textwrap
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from ..engine.heights import Height
from ..engine.messages import tr

_LANGUAGES = ("en", "sk")
_HEIGHTS = [kind.value for kind in Height]
_EXAMPLES = {
    "transform": (
        "jtsk transform plan.dxf --from 8353 --to 5514 -o plan_jtsk.dxf",
        "jtsk transform *.las --from 25834 --to 8353 --to-height bpv --jobs 4 -o jtsk03",
        "jtsk transform - --from 4258 --to 5514 --to-height bpv < gnss.txt > jtsk.txt",
    ),
    "point": (
        "jtsk point --from 4258 --to 5514 48.578214903 19.125307416 337.412",
        "jtsk point --from 5514 --to 8353 535523.000 1258746.000",
    ),
    "grids": ("jtsk grids install", "jtsk grids install Slovakia_JTSK03_to_JTSK.gsb"),
}


def language(words: Sequence[str]) -> str:
    """That of --lang, which is needed before the help can be worded."""
    found = re.search(rf"\0--lang[=\0]({'|'.join(_LANGUAGES)})\0", "\0".join(["", *words, ""]))
    return found[1] if found else ""


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Exits with 2 on a mistake, and with 0 after the help."""
    top = parser()
    if not words:
        top.print_help(sys.stderr)
        top.exit(2)
    # argparse would take -535523,0 for an option.
    options, rest = top.parse_known_args([re.sub(r"^-(?=\d+,\d+$)", "−", word) for word in words])
    more = getattr(options, "inputs", getattr(options, "coordinates", None))
    if rest and (more is None or any(re.match(r"-\D", word) for word in rest)):
        options.refuse(tr("These are not known: {names}", names=" ".join(rest)))
    if more is not None:
        more += rest  # those that follow an option
    return options


def parser() -> argparse.ArgumentParser:
    """The whole interface."""
    about = tr("Slovakia's JTSK, JTSK03, ETRS89 and Bpv to the millimetre, offline.")
    codes = tr(
        "Exit codes: 0 done, 1 failed, 2 a mistake in the command, 130 cancelled. Only with 0 is "
        "anything written."
    )
    top = argparse.ArgumentParser(
        "jtsk", **_texts(about, [e[0] for e in _EXAMPLES.values()], codes)
    )
    top.add_argument("--version", action="version", version=_version(), help=tr("show the version"))
    _add_manner(top)
    top.set_defaults(quiet=False)
    commands = top.add_subparsers(dest="command", required=True, metavar="{transform,point,grids}")
    systems = tr(
        "Systems: 5514 JTSK, 8353 JTSK03 (5513 and 8352 with positive X, Y), 4258 ETRS89, 4936 "
        "geocentric, 25833 TM33, 25834 TM34."
    )
    for name, add, text, note in (
        ("transform", _transform, tr("Transform whole files and folders."), systems),
        ("point", _point, tr("Transform one point, with its height."), systems),
        ("grids", _grids, tr("List or install the official grids."), ""),
    ):
        command = commands.add_parser(name, help=text, **_texts(text, _EXAMPLES[name], note))
        command.set_defaults(refuse=command.error)
        add(command)
        _add_manner(command)
    return top


def _texts(about: str, examples: Sequence[str], note: str) -> dict[str, Any]:
    width = shutil.get_terminal_size().columns - 2
    lines = [tr("examples:"), *(f"  {line}" for line in examples), "", textwrap.fill(note, width)]
    return {
        "description": about,
        "epilog": "\n".join(lines),
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # A later option must not change what a script means.
    }


def _version() -> str:
    try:
        return f"jtsk {metadata.version('jtsk-toolbox')}"
    except metadata.PackageNotFoundError:
        return "jtsk"


def number(text: str) -> float:
    """With either decimal mark."""
    return float(text.replace(",", "."))


def count(text: str) -> int:
    """A whole number that is not negative."""
    if not text.isdigit():
        raise ValueError(text)
    return int(text)


def encoding(text: str) -> str:
    """The name of one that Python knows."""
    try:
        "".encode(text)
    except LookupError:
        raise ValueError(text) from None
    return text


def _add_manner(command: argparse.ArgumentParser) -> None:
    add, unset = command.add_argument, argparse.SUPPRESS
    add("-q", "--quiet", action="store_true", default=unset, help=tr("only warnings and errors"))
    add("--lang", choices=_LANGUAGES, help=tr("the language; by default the system's"))


def _add_systems(command: argparse.ArgumentParser, *, required: bool) -> None:
    add = command.add_argument
    text = tr("the source CRS, as an EPSG code")
    add("--from", dest="source", metavar="CRS", required=required, help=text)
    add("--to", dest="target", metavar="CRS", required=required, help=tr("the target CRS"))
    text = tr("the source heights; by default ellipsoidal in ETRS89 and Bpv in S-JTSK")
    add("--from-height", type=str.lower, choices=_HEIGHTS, help=text)
    add("--to-height", type=str.lower, choices=_HEIGHTS, help=tr("the target heights"))
    text = tr("the model between JTSK03 and JTSK; by default the best that is installed")
    add("--model", choices=("best", "official", "table"), default="best", help=text)
    add("--epoch", type=number, help=tr("the decimal year of coordinates in an ITRF or WGS 84"))
    text = tr("how plain numbers hold the angles of the input")
    add("--angles", type=str.lower, choices=("deg", "dd.mmss", "ddmmss"), default="", help=text)


def _transform(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    text = tr("files, ZIPs or folders, also with * and ?; or - for a list on the standard input")
    add("inputs", nargs="+", metavar="INPUT", help=text)
    text = tr("the new file; for a folder or several inputs, a new or empty folder")
    add("-o", "--output", help=text)
    _add_systems(command, required=False)
    add("--key", type=Path, help=tr("a key's file, to use instead of the national models"))
    add("--inverse", action="store_true", help=tr("apply the key backwards"))
    add("--residual-grid", type=Path, metavar="FILE", help=tr("the key's residual grid"))
    text = tr("how far outside the key's area points may lie")
    add("--max-distance", type=number, metavar="METRES", help=text)
    text = tr("leave what cannot be moved in the old system, with a warning")
    add("--keep-unmovable", action="store_true", help=text)
    text = tr("use --from even for those of several files that declare another CRS")
    add("--override-crs", action="store_true", help=text)
    text = tr("how many files at a time; 0 is one for each core")
    add("-j", "--jobs", type=count, default=1, metavar="N", help=text)
    add("--report", type=Path, metavar="FILE.html", help=tr("write a report of the run"))
    add = command.add_argument_group(tr("coordinate lists")).add_argument
    add("--columns", default="", help=tr("the columns, such as “point Y X H code”"))
    add("--title-lines", type=count, metavar="N", help=tr("how many lines at the top are titles"))
    add("--encoding", type=encoding, help=tr("the encoding, such as cp1250"))
    text = tr("write one list in new columns, with its heights converted, instead of in place")
    add("--new-list", action="store_true", help=text)
    add("--sheet", default="", help=tr("with --new-list, the sheet of a workbook"))
    text = tr("with --new-list, go on past bad lines and write them here")
    add("--rejected", type=Path, metavar="FILE", help=text)


def _point(command: argparse.ArgumentParser) -> None:
    text = tr("Y X, latitude and longitude, or E N, and perhaps a height; or geocentric X Y Z")
    command.add_argument("coordinates", nargs="+", metavar="COORDINATE", help=text)
    _add_systems(command, required=True)


def _grids(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("action", nargs="?", choices=["install"], help=tr("without it, the grids are listed"))
    text = tr("GeoTIFF, NTv2, NADCON or GTX files, or a ZIP; without any, the grids are downloaded")
    add("inputs", nargs="*", default=[], metavar="FILE", help=text)
