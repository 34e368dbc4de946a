"""GNSS vectors for an adjustment, with the covariances between those of one session."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.network.model import VECTOR, Block, Observation, check_correlated
from ...formats.tables.table import Table
from ..monitor import Monitor
from .vector_tables import read_vectors


class _Vector(NamedTuple):
    ends: tuple[str, str]
    session: str
    block: Block


def add_vectors(
    tables: list[Table],
    between: Table | None,
    observations: list[Observation],
    on_bessel: bool,
    monitor: Monitor,
) -> list[Block]:
    """Append the vectors to `observations`, and give their covariances."""
    vectors = []
    for table in tables:
        lines, sessions = zip(table.names("from"), table.names("to")), table.texts("session")
        components, covariances = read_vectors(table, on_bessel, monitor)
        table.refuse(
            np.isnan(components[:, 0]),
            tr("the vector is incomplete. Give all of dX, dY and dZ."),
            is_missing=True,
        )
        table.refuse(
            np.isnan(covariances).any(axis=(1, 2)),
            tr(
                "the vector has no sigmas. Give s_dX, s_dY and s_dZ in metres, or c_XX … c_ZZ "
                "in m²."
            ),
            is_missing=True,
        )
        for row, ends in enumerate(lines):
            block = Block(len(observations) + np.arange(3), covariances[row], table.where(row))
            vectors.append(_Vector(ends, sessions[row], block))
            for kind, value in zip(VECTOR, components[row]):
                observations.append(Observation(kind, *ends, value, np.nan, block.where))
    return _sessions(vectors, between, monitor) if between else [v.block for v in vectors]


def _sessions(vectors: list[_Vector], table: Table, monitor: Monitor) -> list[Block]:
    """One block for all vectors that the table links."""
    firsts, seconds = (_find(vectors, table, *ends) for ends in (("from", "to"), ("from2", "to2")))
    cells = np.array([[table.numbers(f"c_{a}{b}", power=2) for b in "XYZ"] for a in "XYZ"])
    table.refuse(
        np.isnan(cells).any(axis=(0, 1)),
        tr("give all nine of c_XX, c_XY … c_ZZ."),
        is_missing=True,
    )
    table.tell(monitor)
    matrices = {(i, i): vector.block.covariance for i, vector in enumerate(vectors)}
    groups = {i: [i] for i in range(len(vectors))}
    wheres = {}
    for row, ((i, sense), (j, other_sense)) in enumerate(zip(firsts, seconds)):
        wheres[i] = wheres[j] = table.where(row)
        if (i, j) in matrices:
            raise InputError(
                tr("{where}: give each pair of two different vectors once.", where=wheres[i])
            )
        matrices[i, j] = sense * other_sense * cells[..., row]
        matrices[j, i] = matrices[i, j].T
        if groups[i] is not groups[j]:
            joined = sorted(groups[i] + groups[j])
            check_correlated(3 * len(joined), wheres[i])
            groups.update(dict.fromkeys(joined, joined))
    none = np.zeros((3, 3))
    return [
        Block(
            np.concatenate([vectors[i].block.rows for i in group]),
            np.block([[matrices.get((i, j), none) for j in group] for i in group]),
            wheres.get(first, vectors[first].block.where),
        )
        for first, group in groups.items()
        if first == group[0]
    ]


def _find(vectors: list[_Vector], table: Table, start: str, end: str) -> list[tuple[int, int]]:
    """Each row's vector, and −1 if the row names it from its far end."""
    by_ends: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for number, vector in enumerate(vectors):
        by_ends[vector.ends].append(number)
    found = []
    lines = zip(table.names(start), table.names(end))
    for row, (ends, session) in enumerate(zip(lines, table.texts("session"))):
        own, opposite = (
            [(i, sense) for i in by_ends[ends[::sense]] if session in ("", vectors[i].session)]
            for sense in (1, -1)
        )
        if len(fitting := own or opposite) != 1:
            raise InputError(
                tr(
                    "{where}: the number of baselines {name} is {count}, and must be 1. Correct "
                    "the names, or tell repeated vectors apart by a field session in both tables.",
                    where=table.where(row),
                    name=" → ".join(ends),
                    count=len(fitting),
                )
            )
        found.append(fitting[0])
    return found
