"""What timeseries and multiyear need only when they run."""

from ...formats.series.files import read_history
from ...reports.stations.multiyear import multiyear_report
from ...reports.stations.trajectories import series_report
from ...workflows.stations.multiyear import compute_multiyear
from ...workflows.stations.timeseries import analyse_series
from .inputs import coordinate_file, sinex_output
from .series_inputs import model_options, multiyear_settings
from .series_outputs import plotting, write_results, write_segments, write_velocities
