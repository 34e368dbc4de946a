"""Staged tables into the GeoPackages that they are meant for."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from ..staging import StagedFile, cannot_write
from .copying import copy_table
from .new_table import connect, uri


def commit_tables(
    tables: Sequence[StagedFile], is_cancelled: Callable[[], bool], progress: Callable[[], None]
) -> None:
    """Put tables in their GeoPackages, with one transaction for each file, all ended together."""
    databases: dict[Path, sqlite3.Connection] = {}
    with ExitStack() as stack:  # Closing without COMMIT takes everything back.
        try:
            for number, table in enumerate(tables):
                target = table.target
                if not (target.exists() and target.stat().st_size):
                    table.commit()
                    continue
                if target not in databases:
                    databases[target] = stack.enter_context(closing(connect(target, "rw")))
                    databases[target].set_progress_handler(is_cancelled, 10_000)
                    databases[target].execute("BEGIN")
                staged = f"staged{number}"
                databases[target].execute(f"ATTACH ? AS {staged}", [uri(table.path, "ro")])
                copy_table(databases[target], staged)
            for target in databases:
                databases[target].execute("COMMIT")
        except sqlite3.Error as error:
            progress()
            raise cannot_write(target, error) from error
