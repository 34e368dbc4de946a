"""GML 2 to 3.3 of any application schema: positions, envelopes and srsName are edited in place."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...engine.messages import tr
from ..moving import FileJob, Format
from ..moving_layers import warn_of_fields
from .document import WORD, Document, Node, Patch, root_of
from .gml_frames import Frame
from .gml_positions import POSITIONS, Positions, Word

_GML = "opengis.net/gml"
_BOXES = ("Envelope", "EnvelopeWithTimePeriod", "Box")
_CIRCLES = ("CircleByCenterPoint",)
# These hold directions or offsets, whose axes and sense differ from writer to writer.
_UNMOVABLE = ("ArcByCenterPoint", "ArcByBulge", "ArcStringByBulge", "offsetVector", "refDirection")
# CityGML places the templates of trees and lamps, and some textures, by matrices.
_MATRICES = ("transformationMatrix", "orientation", "worldToTexture")
_TEMPLATES = ("relativeGMLGeometry", "relativeGeometry")  # in coordinates of their own
_NO_DATA = re.compile(
    r"schema|M[DI]_Metadata|StyledLayerDescriptor|qgis|PAMDataset|\w*Capabilities"
)
_HAS_POSITIONS = re.compile(rf"[<:](?:{'|'.join(POSITIONS)}|featureMembers?|member)[\s>]")
_XSD_NAME = re.compile(rb'(<!--\s*srsName=")([^"]*)')


def recognises(path: Path, head: bytes) -> bool:
    """By GML's namespace. Schemas, styles and metadata name it too, and are no data."""
    root, text = root_of(head)
    if not root or _NO_DATA.fullmatch(root) or _GML not in text:
        return False
    return path.suffix.lower() == ".gml" or bool(_HAS_POSITIONS.search(text))


def sidecars(path: Path) -> list[Path]:
    """The schema, and GDAL's cache of the extent and the CRS."""
    return [side for side in (path.with_suffix(".xsd"), path.with_suffix(".gfs")) if side.is_file()]


def transform(job: FileJob) -> None:
    """Write the file with its geometries moved."""
    with job.target.open("wb") as target:
        editor = _Editor(job, Document(job, target, _is_whole))
        for batch in editor.document.batches():
            editor.edit(batch)
        editor.close_boxes(None)
    tags = (tag.rpartition(" ") for tag in editor.document.tags)
    warn_of_fields(job, job.source.stem, (name for space, _, name in tags if _GML not in space))
    for side in sidecars(job.source):
        if side.suffix == ".xsd":  # GDAL reads the CRS from its comments.
            schema = _XSD_NAME.sub(
                lambda name: name[1] + editor.frame(name[2].decode("latin-1")).label().encode(),
                side.read_bytes(),
            )
            job.target.with_suffix(".xsd").write_bytes(schema)
        else:
            job.info(tr("{name} is left out, since GDAL will make it anew.", name=side.name))


def _is_gml(node: Node) -> bool:
    return _GML in node.space


def _is_citys(node: Node, names: tuple[str, ...]) -> bool:
    return node.name in names and "citygml" in node.space


def _is_whole(node: Node) -> bool:
    if _is_citys(node, (*_MATRICES, *_TEMPLATES)):
        return True
    return node.name in (*POSITIONS, *_BOXES, *_CIRCLES, *_UNMOVABLE) and _is_gml(node)


@dataclass
class _Shape:
    """The positions of one element, each of two or three words."""

    node: Node
    frame: Frame
    positions: list[list[Word]]
    old: np.ndarray
    new: np.ndarray = field(init=False)
    failed: np.ndarray = field(init=False)


@dataclass
class _Box:
    """An envelope that is written, and shrinks to its feature's geometries once they are known."""

    feature: Node
    frame: Frame
    patches: list[list[Patch]]
    has_failed: bool  # its old corners lie outside the models
    low: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    high: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    is_known: bool = True


class _Editor:
    def __init__(self, job: FileJob, document: Document) -> None:
        self.job, self.document = job, document
        self._frames: dict[str | None, Frame] = {}
        self._boxes: list[_Box] = []
        self._usual: str | None = None  # the last srsName, or the first, for what has none
        self._positions = Positions(document, job.warn, lambda node: self._frame(node).in_degrees)

    def frame(self, name: str | None) -> Frame:
        if name not in self._frames:
            self._frames[name] = Frame(self.job, name)
        return self._frames[name]

    def _frame(self, node: Node) -> Frame:
        return self.frame(node.inherited("srsName") or self._usual)

    def edit(self, batch: list[Node]) -> None:
        names = (node.attributes.get("srsName") for node in batch)
        self._usual = self._usual or next(filter(None, names), None)
        shapes = [shape for node in batch if (shape := self._shape(node))]
        for frame in dict.fromkeys(shape.frame for shape in shapes):
            self._move([shape for shape in shapes if shape.frame is frame], frame)
        for shape in shapes:
            self.close_boxes(shape.node)
            if shape.node.name in _BOXES:
                self._put_box(shape)
            else:
                self._put(shape)

    def _shape(self, node: Node) -> _Shape | None:
        if node.name in _UNMOVABLE and _is_gml(node):
            why = tr("Convert such geometries to lines or to arcs through three points.")
            self.job.cannot_move(node.where(), why)
            return None
        if _is_citys(node, _MATRICES):
            why = tr("It would not turn with the rest. Export the model without such matrices.")
            self.job.cannot_move(node.where(), why)
        if _is_citys(node, (*_MATRICES, *_TEMPLATES)):
            return None
        self._relabel(node)
        positions = self._positions.of(node) if _is_whole(node) else []
        if not positions:
            return None
        old = np.full((len(positions), 3), np.nan)
        for row, position in zip(old, positions):
            values = [word.replace(b",", b".") for _, word in position[:3]]
            if values[2:] and values[2].lower() == b"nan":
                del values[2]
            row[: len(values)] = [node.number(value) for value in values]
        if node.name in _BOXES:
            if len(old) != 2:
                raise node.unreadable()
            old = np.vstack([old, old, old])
            old[[2, 3], 0], old[[4, 5], 2] = old[[1, 0], 0], old[[1, 0], 2]
        return _Shape(node, self._frame(node), positions, old)

    def _relabel(self, node: Node) -> None:
        if name := node.attributes.get("srsName"):
            self._usual, frame = name, self.frame(name)
            self.document.set(node, "srsName", frame.label())
            for attribute in () if frame.keeps_axes else ("axisLabels", "uomLabels"):
                self.document.set(node, attribute, None)
        for child in node.children:
            self._relabel(child)

    def _move(self, shapes: list[_Shape], frame: Frame) -> None:
        frame.orient(np.vstack([shape.old for shape in shapes]))
        for is_data in (True, False):
            if some := [shape for shape in shapes if (shape.node.name not in _BOXES) == is_data]:
                ends = np.cumsum([len(shape.old) for shape in some])

                def name(at: int, some: list[_Shape] = some, ends: np.ndarray = ends) -> str:
                    return some[int(np.searchsorted(ends, at, "right"))].node.where()

                new, failed = frame.move(
                    np.vstack([s.old for s in some]), name if is_data else None
                )
                for shape, end in zip(some, ends.tolist()):
                    part = slice(end - len(shape.old), end)
                    shape.new, shape.failed = new[part], failed[part]

    def _put(self, shape: _Shape) -> None:
        if shape.failed.any():
            return
        for position, row in zip(shape.positions, shape.new):
            for axis, text in enumerate(shape.frame.spelled(row.tolist(), position)):
                self.document.replace(position[axis], text)
                row[axis] = float(text.replace(b",", b"."))
        for radius in (child for child in shape.node.children if child.name == "radius"):
            for word in self.document.words(radius, WORD):
                if (scale := shape.frame.scale(shape.old[:1])) is None:
                    self.job.cannot_move(radius.where(), tr("A circle has no radius in degrees."))
                else:
                    self.document.replace(word, b"%.4f" % (radius.number(word[1]) * scale))
        low, high = np.fmin.reduce(shape.new), np.fmax.reduce(shape.new)
        is_curved = any(re.match("Arc|Circle", node.name) for node in shape.node.lineage())
        for box in self._boxes:
            box.low, box.high = np.fmin(box.low, low), np.fmax(box.high, high)
            box.is_known &= box.frame is shape.frame and not is_curved
        self.job.count(_feature(shape.node), len(shape.positions))

    def _put_box(self, shape: _Shape) -> None:
        """Around the old box's corners, until the geometries are known."""
        owner = shape.node.parent
        feature = owner.parent if owner and owner.name == "boundedBy" else None
        corners = shape.new.min(axis=0), shape.new.max(axis=0)
        if shape.failed.any() and not feature:
            self.job.cannot_move(shape.node.where())
            return
        patches = []
        for position, corner in zip(shape.positions, corners):
            texts = shape.frame.spelled(corner.tolist(), position)
            if shape.failed.any():  # room for whatever the geometries will give
                texts = [text.ljust(18, b"0") for text in texts]
            patches.append([self.document.replace(*edit) for edit in zip(position, texts)])
        if feature:
            self._boxes.append(_Box(feature, shape.frame, patches, bool(shape.failed.any())))

    def close_boxes(self, node: Node | None) -> None:
        """Finish the envelopes of the features that do not hold this element."""
        while self._boxes and not (node and self._boxes[-1].feature in node.lineage()):
            box = self._boxes.pop()
            if box.has_failed and (not box.is_known or math.isnan(box.low[0])):
                self.job.cannot_move(tr("the envelope of {where}", where=box.feature.where()))
            for patches, corner in zip(box.patches, (box.low, box.high)) if box.is_known else ():
                for patch, value in zip(patches, corner.tolist()):
                    if not math.isnan(value) and b"," not in patch.text:
                        text = np.format_float_positional(value, trim="0")
                        self.document.revise(patch, text.encode())


def _feature(node: Node) -> str:
    """The type of the feature that a position belongs to."""
    names = [outer.name for outer in node.lineage() if not _is_gml(outer)]
    return names[min(1, len(names) - 1)] if names else "GML"


FORMAT = Format("GML", recognises, transform, sidecars=sidecars)
