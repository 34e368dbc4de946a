"""The residuals open as arrows."""

import numpy as np
from key_sites import site
from key_support import PLANE, TEMPORARY, named
from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize

from qgis_support import Log


def test_a_bad_point_is_drawn_with_a_red_arrow_towards_its_error():
    _, _, x, y = site()
    spoiled = y + np.random.default_rng(0).normal(0, 0.01, 12) + 0.5 * (np.arange(12) == 0)
    project, context = QgsProject(), QgsProcessingContext()
    parameters = {
        "SOURCE": named(8353, x, y),
        "TARGET": named(5514, x, spoiled),
        "ID_FIELD": "point",
        "MODEL": PLANE,
        "MAX_RESIDUAL": 0.1,
        "KEY": TEMPORARY,
        "RESIDUALS": QgsProcessingOutputLayerDefinition(TEMPORARY, project),
    }
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("jtsk:estimatekey")
    output = algorithm.run(parameters, context, Log())[0]["RESIDUALS"]
    layer = context.getMapLayer(output)
    details = context.layerToLoadOnCompletionDetails(output)
    details.postProcessor().postProcessLayer(layer, context, Log())

    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(201, 201))
    settings.setExtent(QgsRectangle(x[0] - 1, spoiled[0] - 1, x[0] + 1, spoiled[0] + 1))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    north, south = (job.renderedImage().pixelColor(100, row) for row in (40, 160))
    assert north.red() > north.blue() + 50
    assert south.name() == "#ffffff"
