"""What the algorithms for frames and solutions need only when they run."""

from ...engine.frames import check_epoch
from ...reports.stations.combination import combination_report
from ...reports.stations.comparison import comparison_report
from ...reports.stations.new_stations import new_stations_report
from ...workflows.stations.combining import combine
from ...workflows.stations.comparing import compare_files
from ...workflows.stations.coordinates import load_stations
from ...workflows.stations.frames import move_table
from ...workflows.stations.new_stations import new_stations
from ..layers.table import LayerTable
from ..run.crs import installed_models
from .inputs import campaign, coordinate_file, frame_change, station_system
from .outputs import (
    write_combined,
    write_differences,
    write_loaded,
    write_new_stations,
    write_sinex,
)
from .station_layer import write_catalogue
