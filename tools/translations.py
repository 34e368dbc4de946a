"""What the Slovak catalogue lacks, and what is wrong in it.

    tools/python -m jtsk_toolbox.tools.translations [FILE or FOLDER ...] >> i18n/sk/TOPIC.po

Texts without a translation go to the standard output as PO entries. Faults, and entries that no
source file uses any more, go to the standard error.
"""

from __future__ import annotations

import argparse
import ast
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from string import Formatter
from typing import NamedTuple

from ..plugin import translations

ROOT = Path(__file__).resolve().parents[1]
LANGUAGE = "sk"
_SOURCE = ("api.py", "algorithms", "engine", "formats", "grids", "plugin", "reports", "workflows")


class Call(NamedTuple):
    """One call of `tr`."""

    place: str
    text: str | None  # None if it is not a literal
    values: set[str | None]  # the keywords; None stands for **
    at_import: bool


def calls(paths: Iterable[Path] = ()) -> list[Call]:
    """The calls of `tr` in files and folders; in the whole plugin if none is given."""
    roots = [path.resolve() for path in paths] or [ROOT / name for name in _SOURCE]
    files = [f for root in roots for f in (sorted(root.rglob("*.py")) if root.is_dir() else [root])]
    return [call for file in files for call in _calls_in(file)]


def _calls_in(file: Path) -> Iterator[Call]:
    tree = ast.parse(file.read_text(encoding="utf-8"))
    functions = (n for n in ast.walk(tree) if isinstance(n, (ast.FunctionDef, ast.Lambda)))
    deferred = {node for function in functions for node in ast.walk(function)}
    found = (n for n in ast.walk(tree) if isinstance(n, ast.Call))
    name = file.relative_to(ROOT).as_posix() if file.is_relative_to(ROOT) else file.name
    for node in sorted(found, key=lambda n: (n.lineno, n.col_offset)):
        if isinstance(node.func, ast.Name) and node.func.id == "tr":
            first = node.args[0] if node.args else None
            text = first.value if isinstance(first, ast.Constant) else None
            yield Call(
                f"{name}:{node.lineno}",
                text if isinstance(text, str) else None,
                {keyword.arg for keyword in node.keywords},
                node not in deferred,
            )


def placeholders(text: str) -> set[tuple[str, str | None, str | None]] | None:
    """Each placeholder's name, format and conversion; None if the braces do not pair."""
    try:
        parts = list(Formatter().parse(text))
    except ValueError:
        return None
    return {(name, spec, conversion) for _, name, spec, conversion in parts if name is not None}


def misuses(found: Iterable[Call]) -> Iterator[str]:
    """Calls that cannot be translated or filled in."""
    for call in found:
        if call.text is None:
            yield f"{call.place}: the text of tr() must be a plain literal"
        elif call.at_import:
            yield f"{call.place}: tr() runs on import, when the language may not be known yet"
        elif None not in call.values:
            wanted = placeholders(call.text)
            if wanted is None or {name for name, _, _ in wanted} != call.values:
                yield f"{call.place}: the placeholders and the values of tr() differ"


def untranslated(found: Iterable[Call]) -> dict[str, str]:
    """The texts without a translation, each with a place where it is used."""
    known = translations.catalogue(LANGUAGE)
    return {call.text: call.place for call in found if call.text and call.text not in known}


def entries() -> Iterator[tuple[str, str, str]]:
    """Every entry's file name, English text and translation."""
    for path in sorted((translations.FOLDER / LANGUAGE).glob("*.po")):
        for english, translated in translations.read_po(path).items():
            yield path.name, english, translated


def broken() -> Iterator[str]:
    """Translations whose placeholders are not the English text's."""
    for file, english, translated in entries():
        if placeholders(english) != placeholders(translated):
            yield f"{file}: the placeholders differ: {english!r}"


def conflicts() -> Iterator[str]:
    """Texts that two files translate differently."""
    first: dict[str, tuple[str, str]] = {}
    for file, english, translated in entries():
        other_file, other = first.setdefault(english, (file, translated))
        if other != translated:
            yield f"{file}: {english!r} is {translated!r}, but {other!r} in {other_file}"


def stale(found: Iterable[Call]) -> Iterator[str]:
    """Entries that none of the calls uses."""
    used = {call.text for call in found}
    return (f"{file}: unused: {english!r}" for file, english, _ in entries() if english not in used)


def po_entry(english: str, translated: str = "") -> str:
    """One entry of a PO file."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t", "\r": "\\r"})
    return f'msgid "{english.translate(escapes)}"\nmsgstr "{translated.translate(escapes)}"\n'


def main() -> None:
    parser = argparse.ArgumentParser(description="List what the Slovak catalogue lacks.")
    parser.add_argument("paths", nargs="*", type=Path, help="source files; all by default")
    found = calls(parser.parse_args().paths)
    missing = untranslated(found)
    for text in missing:
        print(f"\n{po_entry(text)}", end="")
    faults = [*misuses(found), *broken(), *conflicts(), *stale(calls())]
    print(*faults, f"{len(missing)} untranslated, {len(faults)} faults", sep="\n", file=sys.stderr)
    sys.exit(bool(missing or faults))


if __name__ == "__main__":
    main()
