"""`jtsk point`: one point, read and written as a line of a list."""

from __future__ import annotations

import re
from argparse import Namespace

import numpy as np

from ..engine.diagnosis import explain
from ..engine.errors import InputError, OutsideError
from ..engine.heights import Height
from ..engine.messages import tr
from ..engine.transformation import Transformation
from ..formats.angles import parse_angle, unpacked
from ..formats.lists.notation import Notation
from ..formats.values import parse_number
from ..grids import embedded
from ..workflows.monitor import Monitor
from ..workflows.scripting import installed_models
from ..workflows.transform.epochs import systems_at
from ..workflows.transform.request import Request

_PACKED = {"dd.mmss": 10_000, "ddmmss": 1}


def chosen_request(options: Namespace, monitor: Monitor) -> Request:
    """The systems, models and heights that the options name."""
    heights = (kind and Height(kind) for kind in (options.from_height, options.to_height))
    source, target = systems_at(options.source, options.target, options.epoch, monitor)
    return Request(source, target, installed_models((), options.model), *heights)


def run(options: Namespace, monitor: Monitor) -> None:
    """Print the new coordinates. As in a new list, a height becomes the target's usual kind."""
    source, target, models, source_height, target_height = chosen_request(options, monitor)
    old, new = Notation.of(source), Notation.of(target)
    values = _read(options.coordinates, old, options.angles)
    arrays = [np.array([value]) for value in values]
    given = [*old.to_system(arrays[: len(old.axes)]), *arrays[len(old.axes) :]]
    plan = Transformation(
        source,
        target,
        models,
        with_heights=len(given) > 2,
        source_height=source_height,
        target_height=target_height or (target.default_height if len(given) > 2 else None),
    )
    points = plan.apply(*given)
    if points.failed[0]:
        raise OutsideError(explain(plan, *given)[0])
    monitor.info(plan.describe())
    for warning in plan.warnings:
        monitor.warn(warning)
    if not embedded.border().contains(*source.locate(*given))[0]:
        monitor.warn(tr("The point lies abroad, where the Slovak models mean nothing."))
    axes = [axis for axis in (points.x, points.y, points.z) if axis is not None]
    sign = -1 if source.is_krovak and target.is_krovak and values[0] < 0 else 1
    labels, cells = new.names, [f"{sign * a[0]:.{new.decimals}f}" for a in new.from_system(axes)]
    if len(axes) > len(labels):
        labels.append((plan.target_height or target.default_height).field)
        cells.append(f"{axes[2][0]:.3f}")
    monitor.info(" ".join(label.ljust(len(cell)) for label, cell in zip(labels, cells)).rstrip())
    print(*cells)


def _read(words: list[str], notation: Notation, unit: str) -> list[float]:
    """The coordinates in the notation's order, which their ranges tell, and any height."""
    cells = [cell for word in words for cell in re.split(r"[\s;]+", word) if cell.strip(",")]
    cells, count = [cell.rstrip(",") for cell in cells], len(notation.axes)
    if notation.is_angular and len(cells) in (6, 7):
        cells = [" ".join(cells[:3]), " ".join(cells[3:6]), *cells[6:]]
    values = []
    for index, cell in enumerate(cells):
        value = None if " " in cell else parse_number(cell)
        if notation.is_angular and index < count and value is None:
            value = parse_angle(cell)
        elif notation.is_angular and index < count and unit in _PACKED:
            value = float(unpacked(value, _PACKED[unit]))
        values.append(np.nan if value is None else value)
    if count <= len(values) <= 3 and not np.isnan(values).any():
        for order in (values, [values[1], values[0], *values[2:]]):
            if notation.fits(order[:count]):
                return order
    raise InputError(
        tr(
            "“{text}” is no point of Slovakia in {crs}. Give {axes}, and check --from.",
            text=" ".join(words),
            crs=notation.system.name,
            axes=" ".join(notation.names) + (" [H]" if count == 2 else ""),
        )
    )
