"""Networks for scripts: paths or plain rows in, with every setting optional."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.network.axes import AXES
from ...engine.network.model import MAX_OBSERVATIONS
from ...formats.crs import system
from ...formats.tables.table import Table
from ...formats.tables.text import Tabular, table_of
from ...grids.installed import JtskModel
from ...reports.networks.results import AdjustedNetwork
from ..monitor import Monitor
from ..scripting import Folders, ScriptMonitor, installed_models
from . import adjustment
from .control_list import control_list
from .frames import Crs, Frames
from .options import NUMBERS, Control, Mode, Options
from .survey import Sources


def adjust_network(
    points: Tabular | None = None,
    observations: Tabular | None = None,
    baselines: Tabular | None = None,
    *,
    gama: str | Path | None = None,
    field_book: str | Path | None = None,
    covariances: Tabular | None = None,
    vector_covariances: Tabular | None = None,
    crs: int | str | None = None,
    on_bessel: bool = False,
    key: str | Path | None = None,
    model: JtskModel | str = "best",
    grid_dirs: Folders = (),
    monitor: Monitor | None = None,
    **options: Any,
) -> AdjustedNetwork:
    """Adjust tables, a field book, or the gama-local file `gama`, as jtsk:adjustnetwork does.

    A table is the path of a text file or workbook, a dict a row, or a dict of columns. `crs` is
    one of S-JTSK. `options` are the fields of `Options`, with `mode` and `control` by name, such
    as "plane".
    """
    monitor = monitor or ScriptMonitor()
    is_file = isinstance(points, (str, Path)) and Path(points).is_file()
    plain = control_list(Path(str(points)), "", monitor) if is_file else None
    sources = Sources(
        Path(gama) if gama else None,
        plain or _table(tr("Points"), points),
        _table(tr("Observations"), observations),
        _table(tr("Baselines"), baselines, MAX_OBSERVATIONS // 3),
        None
        if covariances is None
        else partial(table_of, tr("Covariances between points"), covariances),
        name=Path(points).stem if isinstance(points, (str, Path)) else "",
        book=Path(field_book) if field_book else None,
        vector_covariances=_table(tr("Covariances between vectors"), vector_covariances),
    )
    chosen = None if crs is None else Crs(crs, system(crs).name, system(crs))
    if chosen and not chosen.plane:
        raise chosen.not_plane()
    frames = Frames(
        installed_models(grid_dirs, model), chosen, on_bessel, Path(key) if key else None
    )
    return adjustment.adjust_network(sources, frames, _options(options), monitor)


def _table(title: str, given: Tabular | None, max_rows: int = MAX_OBSERVATIONS) -> Table | None:
    return None if given is None else table_of(title, given, max_rows)


def _options(given: dict[str, Any]) -> Options:
    """Checked, as the dialog checks its parameters."""
    names: dict[str, dict[str, Any]] = {
        "mode": {mode.name.lower(): mode for mode in Mode},
        "control": {control.name.lower(): control for control in Control},
        "local_axes": dict(zip(AXES, AXES)),
    }
    for name, value in given.items():
        if name in names:
            text = str(getattr(value, "name", value)).lower()
            if text not in names[name]:
                raise _invalid(name, value, " | ".join(names[name]))
            given[name] = names[name][text]
        elif name in NUMBERS and value is not None:
            least, most = NUMBERS[name]
            if not least <= value <= most:
                raise _invalid(name, value, f"{least:g} … {most:g}")
    return Options(**{name: value for name, value in given.items() if value is not None})


def _invalid(name: str, value: Any, expected: str) -> InputError:
    return InputError(
        tr(
            "{name} is “{value}”, but must be {expected}.",
            name=name,
            value=value,
            expected=expected,
        )
    )
