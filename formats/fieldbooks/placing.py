"""A job's coordinates in S-JTSK, whichever signs and order the instrument was given."""

from __future__ import annotations

import numpy as np

from ...engine.area import in_krovak
from ...engine.messages import listed, tr
from ...engine.network.fieldbook import FieldBook


def place_in_jtsk(book: FieldBook) -> None:
    """If most points lie in S-JTSK, make east −Y and north −X, and say how they were given."""
    points = [point for point in book.points if not np.isnan(point.east)]
    if not points:
        return
    given = np.array([(point.east, point.north) for point in points])
    known = np.array([point.is_known for point in points])
    voters = known if known.any() else ~known
    for sign, order in ((-1, 1), (1, 1), (1, -1), (-1, -1)):
        inside = in_krovak(sign * given[:, ::order])
        if 2 * inside[voters].sum() >= voters.sum():
            break
    else:
        book.findings.append(tr("The coordinates are not S-JTSK, and are taken as a local plane."))
        return
    book.is_jtsk = True
    book.findings.append(
        tr("The coordinates are S-JTSK with positive Y and X.")
        if sign > 0
        else tr("The coordinates are S-JTSK with negative Y and X.")
    )
    if not inside.all():
        names = listed(point.name for point, is_in in zip(points, inside) if not is_in)
        book.doubts.append(
            tr("Coordinates outside S-JTSK are not used, of the points {names}.", names=names)
        )
    if order < 0:
        book.doubts.append(
            tr(
                "Y stands where the format has north, and X where it has east. They are swapped "
                "back. What the instrument has computed from them is mirrored, and is not used."
            )
        )
        inside &= voters
        book.orientations = []
    elif sign > 0:
        book.orientations = [o._replace(angle=(o.angle + 200) % 400) for o in book.orientations]
    places = (-sign * given[:, ::order]).tolist()
    moved = {
        point.name: point._replace(east=east, north=north)
        for point, (east, north), is_kept in zip(points, places, inside)
        if is_kept
    }
    book.points = [moved.get(p.name, p) for p in book.points if p.name in moved or np.isnan(p.east)]
