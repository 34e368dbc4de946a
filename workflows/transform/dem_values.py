"""A DEM's values from one kind of height to another, one window at a time."""

from __future__ import annotations

import numpy as np

from ...engine.messages import tr
from ...engine.raster import HIGHEST_TERRAIN, LOWEST_TERRAIN, HeightChanges, Window
from ...formats.rasters.files import Bands, scaling
from ..monitor import Monitor


class DemConversion:
    """Converts what `Bands.read` gives, and counts the pixels that it cannot."""

    def __init__(self, bands: Bands, changes: HeightChanges) -> None:
        self._bands, self._changes = bands, changes
        self._outside = self._odd = 0

    def convert(self, window: Window, content: np.ndarray) -> None:
        """Change the heights in place. Values that no terrain has stay."""
        bands, changes = self._bands, self._changes.within(window)
        stored = content[0].view(bands.float_type)
        filled = ~bands.are_void(content)[0]
        if len(content) > 1:  # An alpha band or a mask, which not every program heeds.
            stored[~filled] = np.nan
        scale, offset = scaling(bands.all[0])
        heights = stored if (scale, offset) == (1, 0) else stored.astype(float) * scale + offset
        known = filled & (heights >= LOWEST_TERRAIN) & (heights <= HIGHEST_TERRAIN)
        np.add(heights, changes, out=stored, where=known, casting="same_kind")
        outside = known & np.isnan(changes)
        if len(content) > 1:
            content[-1].view(bands.float_type)[outside] = 0
        self._outside += int(np.count_nonzero(outside))
        self._odd += int(np.count_nonzero(filled) - np.count_nonzero(known))

    def tell(self, monitor: Monitor) -> None:
        """Warn of the pixels that were not converted."""
        if self._outside:
            monitor.warn(
                tr(
                    "{count} pixels lie outside the quasigeoid model and became NoData.",
                    count=self._outside,
                )
            )
        if self._odd:
            monitor.warn(
                tr(
                    "{count} pixels are below {lowest:g} m or above {highest:g} m, and were not "
                    "converted. Check that the DEM is in metres. If they mark voids, resampling "
                    "may have spoilt the heights beside them: set that value as NoData in the "
                    "layer's properties, and run again.",
                    count=self._odd,
                    lowest=LOWEST_TERRAIN,
                    highest=HIGHEST_TERRAIN,
                )
            )
