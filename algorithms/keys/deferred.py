"""What the algorithms on keys need only when they run."""

from ...engine.keys.proj import quasigeoid_pipeline
from ...formats.keys.conversion_table import write_table
from ...formats.keys.files import write_key
from ...grids.residual import write_residual_grid
from ...grids.writing import write_quasigeoid
from ...reports.keys.grids import quasigeoid_report, residual_grid_report
from ...reports.keys.key import key_report
from ...workflows.keys.application import key_operation
from ...workflows.keys.conversion_table import TableSettings, conversion_table
from ...workflows.keys.estimation import KeySettings, estimate_key
from ...workflows.keys.loading import load_key
from ...workflows.keys.quasigeoid import LevelledPoints, QuasigeoidSettings, local_quasigeoid
from ...workflows.keys.residual_grid import GridSettings, residual_grid
from ..layers.features import transform_features
from ..layers.protocol import Witness
from ..run import crs
from . import inputs, outputs
