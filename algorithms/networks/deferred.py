"""What the family's algorithms need only when they run."""

from ...reports.networks.adjustment import adjustment_report
from ...reports.networks.baselines import baselines_report
from ...workflows.networks.adjustment import adjust_network
from ...workflows.networks.reduction import reduce_to_plane
from . import inputs, outputs
