"""What the Slovak catalogue lacks, and what is wrong in it.

    tools/python -m jtsk_toolbox.tools.translations [FILE or FOLDER ...] >> i18n/sk/TOPIC.po

Texts without a translation go to the standard output as PO entries. Faults, and entries that no
source file uses any more, go to the standard error. --prune first deletes those entries, and every
repetition of a text after its first translation.
"""

from __future__ import annotations

import argparse
import ast
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from string import Formatter
from typing import NamedTuple

from ..formats import po
from .sources import ROOT, python_files

LANGUAGE = "sk"
# An entry, with its comments and the blank lines before it.
_ENTRY = re.compile(r'\n*(?:#.*\n)*^msgid.*\n(?:(?:[ \t]*"|msgstr).*\n)+', re.MULTILINE)


class Call(NamedTuple):
    """One call of `tr`."""

    place: str
    text: str | None  # None if it is not a literal
    values: set[str | None]  # the keywords; None stands for **
    at_import: bool


def calls(paths: Iterable[Path] = ()) -> list[Call]:
    """The calls of `tr` in files and folders; in the whole plugin if none is given."""
    roots = [path.resolve() for path in paths] or python_files()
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
    known = po.catalogue(LANGUAGE)
    return {call.text: call.place for call in found if call.text and call.text not in known}


def entries() -> Iterator[tuple[str, str, str]]:
    """Every entry's file name, English text and translation."""
    for path in sorted((po.FOLDER / LANGUAGE).glob("*.po")):
        for english, translated in po.read_po(path).items():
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


def prune(found: Iterable[Call]) -> int:
    """Delete entries that no call uses or that are translated earlier, and count them."""
    waiting = {call.text for call in found}
    deleted = 0

    def kept(entry: re.Match[str]) -> str:
        nonlocal deleted
        english, translated = (_string(part) for part in re.split("(?m)^msgstr", entry[0]))
        if english and english not in waiting:
            deleted += 1
            return ""
        if translated and not re.search("(?m)^#,.*fuzzy", entry[0]):
            waiting.discard(english)
        return entry[0]

    for path in sorted((po.FOLDER / LANGUAGE).glob("*.po")):
        content = path.read_text(encoding="utf-8-sig").rstrip("\n") + "\n"
        path.write_bytes(_ENTRY.sub(kept, content).encode())
    return deleted


def _string(lines: str) -> str:
    return "".join(map(ast.literal_eval, re.findall(r'(?m)^(?:msgid)?[ \t]*(".*")', lines)))


def po_entry(english: str, translated: str = "") -> str:
    """One entry of a PO file."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t", "\r": "\\r"})
    return f'msgid "{english.translate(escapes)}"\nmsgstr "{translated.translate(escapes)}"\n'


def main() -> None:
    parser = argparse.ArgumentParser(description="List what the Slovak catalogue lacks.")
    parser.add_argument("paths", nargs="*", type=Path, help="source files; all by default")
    parser.add_argument("--prune", action="store_true", help="delete unused and repeated entries")
    arguments = parser.parse_args()
    if arguments.prune:
        print(f"{prune(calls())} entries deleted", file=sys.stderr)
    found = calls(arguments.paths)
    missing = untranslated(found)
    for text in missing:
        print(f"\n{po_entry(text)}", end="")
    faults = [*misuses(found), *broken(), *conflicts(), *stale(calls())]
    print(*faults, f"{len(missing)} untranslated, {len(faults)} faults", sep="\n", file=sys.stderr)
    sys.exit(bool(missing or faults))


if __name__ == "__main__":
    main()
