"""The command behind tools/zip: the plugin as a ZIP, with the official grids inside."""

from __future__ import annotations

import argparse
import configparser
import io
import re
import sys
import urllib.request
import zipfile
from http.client import HTTPException
from pathlib import Path

from ..engine.errors import JtskError
from ..grids import install, search
from ..grids.catalogue import OFFICIAL_GRIDS
from .sources import ROOT, top_level

PACKAGE = "jtsk_toolbox"
_BESIDE_CODE = ("icon.svg", "LICENSE", "README.md", "README.sk.md", "i18n", "docs", "examples")
_GRIDS = "grids/official"
_CREDIT = (
    "These grids are © Geodetický a kartografický ústav Bratislava (GKÚ), and are passed on\n"
    "unchanged under the licence CC BY 4.0, https://creativecommons.org/licenses/by/4.0/\n"
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/zip", description="Build the plugin's ZIP.")
    parser.add_argument("--output", type=Path, default=ROOT / "dist" / f"{PACKAGE}.zip")
    parser.add_argument("--repository", help="the project's public URL, for plugins.qgis.org")
    parser.add_argument("--tracker", help="the URL for bug reports; REPOSITORY/issues by default")
    parser.add_argument("--email", help="the maintainer's address, for plugins.qgis.org")
    origin = parser.add_mutually_exclusive_group()
    origin.add_argument("--grids", type=Path, help="a folder with the grids, in place of the CDN")
    origin.add_argument("--no-grids", action="store_true", help="leave the official grids out")
    arguments = parser.parse_args()
    for url in filter(None, (arguments.repository, arguments.tracker)):
        if not re.fullmatch(r"https?://\S+", url):
            parser.error(f"{url} is no URL: begin it with https://")
    if arguments.email and not re.fullmatch(r"[^@\s]+@[^@\s]+", arguments.email):
        parser.error(f"{arguments.email} is no e-mail address")

    try:
        grids = {} if arguments.no_grids else _grids(arguments.grids)
    except JtskError as error:
        sys.exit(f"No ZIP was built. {error}")
    files = _source_files()
    files["metadata.txt"] = _metadata(arguments.repository, arguments.tracker, arguments.email)
    files.update({f"{_GRIDS}/{name}": content for name, content in grids.items()})
    if grids:
        files[f"{_GRIDS}/CREDIT.txt"] = _CREDIT.encode()
    install.write_atomically({arguments.output.name: _archive(files)}, arguments.output.parent)

    print(f"Built {arguments.output}")
    if not grids:
        print(
            "It is WITHOUT the official grids. Until its users run Install official grids, JTSK "
            "is up to 14 mm off and EVRF2007 is refused. Give --grids FOLDER to put them in."
        )
    if not (arguments.repository and arguments.email):
        print("It installs in QGIS, but plugins.qgis.org also needs --repository and --email.")


def _grids(folder: Path | None) -> dict[str, bytes]:
    """All three, verified; or none, if they cannot be downloaded."""
    files: dict[str, bytes] = {}
    for grid in OFFICIAL_GRIDS:
        if folder:
            paths = search.find(grid, [folder])
            if not paths:
                raise JtskError(f"{folder} has none of {', '.join(grid.file_names)}.")
            files.update(install.verified_import(paths[0]))
            continue
        try:
            with urllib.request.urlopen(grid.url, timeout=30) as reply:  # nosec B310
                content = reply.read(install.MAX_BYTES)
        except (OSError, HTTPException) as error:
            print(f"{grid.url} could not be downloaded: {error}")
            return {}
        files.update(install.verified_download(grid, content))
    return files


def _source_files() -> dict[str, bytes]:
    """What the plugin needs, without caches, hidden files and grids that lie about."""
    grid_names = {name.lower() for grid in OFFICIAL_GRIDS for name in grid.file_names}
    files = {}
    for entry in [*top_level(), *map(ROOT.joinpath, _BESIDE_CODE)]:
        for path in sorted(entry.rglob("*")) if entry.is_dir() else [entry]:
            name = path.relative_to(ROOT).as_posix()
            is_stray = re.search(rf"/(\.|__pycache__)|^{_GRIDS}/", name)
            if not (path.is_dir() or is_stray or path.name.lower() in grid_names):
                files[name] = path.read_bytes()
    return files


def _metadata(repository: str | None, tracker: str | None, email: str | None) -> bytes:
    metadata = configparser.ConfigParser()
    metadata.optionxform = str  # type: ignore[assignment,method-assign]
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    if repository and not tracker:
        tracker = repository.rstrip("/").removesuffix(".git") + "/issues"
    given = {"repository": repository, "homepage": repository, "tracker": tracker, "email": email}
    metadata["general"].update({k: v.replace("%", "%%") for k, v in given.items() if v})
    text = io.StringIO()
    metadata.write(text, space_around_delimiters=False)
    return text.getvalue().encode()


def _archive(files: dict[str, bytes]) -> bytes:
    """The same bytes for the same files."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(f"{PACKAGE}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return content.getvalue()


if __name__ == "__main__":
    main()
