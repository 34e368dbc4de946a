"""A dialog's height field, filled in when the layer has no Z but an obvious field."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsWkbTypes
from qgis.gui import QgsFieldComboBox
from qgis.PyQt import sip

from ...workflows.transform.field_roles import obvious_height, unconverted_height


def offer_height(wrappers: Mapping[str, Any]) -> None:
    """Now, and whenever another layer is chosen. A DEM takes the field's place."""
    # Export coordinate list finds its fields when it runs.
    box = wrappers["HEIGHT_FIELD"].wrappedWidget() if "HEIGHT_FIELD" in wrappers else None
    if "BPV_FIELD" not in wrappers or box is None or not box.inherits("QgsFieldComboBox"):
        return
    box, dem = sip.cast(box, QgsFieldComboBox), wrappers.get("DEM")

    find = unconverted_height if dem is None else obvious_height

    def offer() -> None:
        layer = box.layer()
        if dem is not None and dem.parameterValue():
            box.setField("")
        elif layer is not None and not (box.currentField() or QgsWkbTypes.hasZ(layer.wkbType())):
            box.setField(find(layer.fields().names()))

    for wrapper in filter(None, (wrappers["INPUT"], dem)):
        wrapper.widgetValueHasChanged.connect(offer)
    offer()
