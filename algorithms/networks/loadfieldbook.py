"""jtsk:loadfieldbook: an instrument's file as tables of sights, points and vectors."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSink, QgsProcessingParameterFile

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from . import parameters

if TYPE_CHECKING:
    from ..run.job import Job

_ENDINGS = "*.gsi *.GSI *.sdr *.SDR *.m5 *.M5 *.dat *.DAT *.jxl *.rw5 *.RW5 *.raw *.asc *.txt"


class LoadFieldBook(Algorithm):
    GROUP = Group.NETWORKS

    def displayName(self) -> str:
        return tr("Load field book")

    def tags(self) -> list[str]:
        words = tr("total station,instrument,raw data,sights,import,field book").split(",")
        return [*words, "leica", "gsi", "sokkia", "sdr", "trimble", "m5", "jobxml", "rw5", "tdef"]

    def shortHelpString(self) -> str:
        return tr(
            "Reads an instrument's file into a table of sights that you can inspect, correct and "
            "give to Adjust network, with the file's points and GNSS vectors.\n"
            "It reads Leica GSI-8 and GSI-16, Sokkia SDR33, Trimble M5, JobXML and TDEF, and "
            "Carlson RW5, and the GSI and M5 of digital levels. The format and the units come from "
            "the file; the tables are in gons and metres.\n"
            "Read the log: it names each line that is garbled, or is not used and could matter."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        files = f"{tr('Field books')} ({_ENDINGS});;{tr('All files')} (*)"
        self.add(
            QgsProcessingParameterFile("INPUT", tr("Field book"), fileFilter=files),
            tr("The file as the instrument or its software exports it, under any name."),
        )
        parameters.add_applied_ppm(self)
        table, points = (
            QgsProcessing.SourceType.TypeVector,
            QgsProcessing.SourceType.TypeVectorPoint,
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Sights"), table),
            tr("A row for each sight, with the number of its line in the file."),
        )
        self.add(
            QgsProcessingParameterFeatureSink("POINTS", tr("Points"), points, optional=True),
            tr(
                "The file's coordinates. Known points have the field fix; the others are what "
                "the instrument has computed."
            ),
        )
        self.add(
            QgsProcessingParameterFeatureSink(
                "BASELINES", tr("Baselines"), table, optional=True, createByDefault=False
            ),
            tr("The file's GNSS vectors with their covariances."),
        )

    def execute(self, job: Job) -> dict[str, Any]:
        from .book_layers import write_book

        ppm = job.optional_number("APPLIED_PPM")
        write_book(job, cast(Path, job.path("INPUT")), ppm)
        return {}
