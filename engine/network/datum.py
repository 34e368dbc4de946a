"""What takes part in an adjustment, and what to say when the observations leave points open."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..messages import tr
from .model import COORDINATES, PART_OF_AXIS, Kind, Network, Role, Use

# The squared part of a unit motion that counts as none.
_STILL = 1e-8
_MOST_CORES = 20


class LooseError(InputError):
    """Some `parts` of points, shape (points, 2), cannot be adjusted; the others perhaps can."""

    def __init__(self, finding: str, advice: str, parts: np.ndarray) -> None:
        way_out = tr("Or switch on “Leave out points that cannot be adjusted”.")
        super().__init__(f"{finding} {advice} {way_out}")
        self.finding, self.parts = finding, parts


def select(network: Network) -> Network:
    """Leave out the observations that have no use, and the unknowns that nothing observes."""
    network = network.without(_strays(network), Use.STRAY)
    undeclared = network.roles == Role.UNDECLARED
    rows = undeclared[network.ends, 0].any(axis=1) & (network.uses != Use.STRAY)
    if rows.any():
        finding = tr(
            "These points are observed, but are not among the points: {names}. See {observation}.",
            names=network.named(undeclared[:, 0]),
            observation=network.describe(int(rows.argmax())),
        )
        advice = tr(
            "Correct the names, or add the points; for tables, “Unlisted points are new” does that."
        )
        raise LooseError(finding, advice, undeclared)
    unused = (network.roles == Role.UNUSED)[network.ends].any(axis=1)
    network = network.without((unused & network.needs).any(axis=1), Use.UNUSED_POINT)

    directions = network.is_a(Kind.DIRECTION)
    rows = directions & network.used
    sets = np.array([*{*zip(network.sets[rows], network.ends[rows, 1])}], dtype=int).reshape(-1, 2)
    targets = np.bincount(sets[:, 0], minlength=network.sets.max() + 2)
    network = network.without(directions & (targets[network.sets] < 2), Use.LONE_DIRECTION)

    if not network.used.any():
        raise InputError(
            tr(
                "No observation can be used; for {observation}, the reason is: {reason}. Check "
                "which points are fixed and which are adjusted.",
                observation=network.describe(0),
                reason=Use(network.uses[0]).reason,
            )
        )
    _check_connected(network)
    return network.with_role(network.adjusted & ~network.observed, Role.UNUSED)


def _strays(network: Network) -> np.ndarray:
    """Directions that were entered again under the right name, so that nothing is lost."""
    is_known = network.roles[network.ends[:, 1], 0] != Role.UNDECLARED
    readings = network.sets + 1j * network.values
    return network.is_a(Kind.DIRECTION) & ~is_known & np.isin(readings, readings[is_known])


def _check_connected(network: Network) -> None:
    leaders = list(range(len(network.names)))

    def leader(point: int) -> int:
        while leaders[point] != point:
            leaders[point] = leaders[leaders[point]]
            point = leaders[point]
        return point

    for station, *others in network.ends[network.used].tolist():
        for other in others:
            leaders[leader(other)] = leader(station)
    pieces = np.array([leader(point) for point in range(len(leaders))])
    anchors = ((network.roles == Role.FIXED) & network.observed).any(axis=1)
    anchors[network.ends[network.used & network.is_a(*COORDINATES), 0]] = True
    held = pieces[anchors] if anchors.any() else np.bincount(pieces).argmax()
    loose = network.adjusted & ~np.isin(pieces, held)[:, None]
    elsewhere = np.isin(np.arange(len(pieces)), network.ends[network.uses == Use.OTHER_DIMENSION])
    loose[elsewhere & ~network.observed.any(axis=1)] = False
    if loose.any():
        finding = tr(
            "No observation connects these points to the network: {names}.",
            names=network.named(loose.any(axis=1)),
        )
        raise LooseError(finding, tr("Add observations, or remove the points."), loose)


def check_rigid(network: Network, xyz: np.ndarray, motions: np.ndarray) -> None:
    """Refuse a network unless all its open `motions`, (points, 3, defect), move it as a whole."""
    basis = np.linalg.qr(motions.reshape(-1, motions.shape[2]))[0]
    whole = _whole_motions(np.nan_to_num(xyz), np.flatnonzero(network.observed.any(axis=1)))
    whole *= network.observed[:, PART_OF_AXIS, None]
    span, sizes, _ = np.linalg.svd(whole.reshape(len(basis), -1), full_matrices=False)
    turn, cosines, _ = np.linalg.svd(basis.T @ span[:, sizes > 1e-9 * sizes[0]])
    count = int((cosines > 1 - _STILL).sum())
    if count == basis.shape[1]:
        return
    together, apart = np.split((basis @ turn).reshape(len(xyz), 3, -1), [count], axis=2)

    def moving(core: list[int]) -> np.ndarray:
        """What still moves when the whole is held at these points."""
        held, seen = (part[core].reshape(3 * len(core), -1) for part in (together, apart))
        return _by_part(apart - together @ np.linalg.pinv(held, 1e-6) @ seen) > _STILL

    loose = min(map(moving, _cores(network)), key=np.sum) if count else _by_part(apart) > _STILL
    finding = tr(
        "The observations do not determine these points: {names}.",
        names=network.named(loose.any(axis=1)),
    )
    raise LooseError(finding, tr("Add observations, or remove the points."), loose)


def _cores(network: Network) -> Iterator[list[int]]:
    """Some sights and triangles from all over the network; most lie in its rigid part."""
    sights = network.ends[network.used, :2]
    for ends in sights[:: 1 + len(sights) // _MOST_CORES].tolist():
        yield ends
        first, second = (set(sights[(sights == end).any(axis=1)].flat) for end in ends)
        if thirds := first & second - set(ends):
            yield [*ends, min(thirds)]


def defect_error(network: Network, motions: np.ndarray) -> InputError:
    """The error for motions of the whole network that nothing holds."""
    shares = _by_part(motions)
    moving = shares > _STILL * shares.max()
    parts = [name for name, part in zip((tr("positions"), tr("heights")), moving.T) if part.any()]
    return InputError(
        tr(
            "The network has a datum defect of {defect}: nothing keeps the {parts} of {names} "
            "from shifting, turning or stretching together. Fix more points, or adjust a free "
            "network on enough constrained points.",
            defect=motions.shape[2],
            parts=" + ".join(parts),
            names=network.named(moving.any(axis=1)),
        )
    )


def _by_part(motions: np.ndarray) -> np.ndarray:
    squares = (motions * motions).sum(axis=2)
    return np.column_stack([squares[:, 0] + squares[:, 1], squares[:, 2]])


def _whole_motions(xyz: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Shifts, turns, tilts and changes of scale, as (points, 3, motions)."""
    centred = xyz - xyz[inside].mean(axis=0)
    x, y, z = (centred / (np.abs(centred[inside]).max() or 1.0)).T
    o, i = np.zeros(len(x)), np.ones(len(x))
    shifts = (i, o, o), (o, i, o), (o, o, i)
    turns = (-y, x, o), (-z, o, x), (o, -z, y)
    return np.array([*shifts, *turns, (x, y, o), (o, o, z)]).T
