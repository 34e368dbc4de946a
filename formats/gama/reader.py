"""From the elements of a file to a network."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.messages import listed, tr
from ...engine.network import model
from ...engine.network.axes import AXES
from ...engine.network.model import (
    CC,
    MM,
    SECOND,
    Axes,
    Block,
    Kind,
    Network,
    Observation,
    Point,
    Role,
)
from ...engine.network.result import Settings
from ..text import MEGABYTE
from ..values import parse_number
from ..xml_tree import Element, read_xml
from .schema import KINDS, PARTS, angle_of, choice, invalid, number_of, positive, text_of, validate

SIZE_LIMIT = 64 * MEGABYTE


class GamaFile(NamedTuple):
    """What a file holds."""

    network: Network
    settings: Settings
    description: str
    in_degrees: bool  # whether results should be, rather than in gons
    warnings: list[str]


def read_gama(path: Path) -> GamaFile:
    """Read a file. Whatever we do not support raises InputError with its name and line."""
    root = read_xml(path, SIZE_LIMIT, 3 * model.MAX_OBSERVATIONS)
    if root.tag != "gama-local":
        raise root.error(
            tr(
                "the file starts with <{tag}>, not <gama-local>. Choose Gama's input file, which "
                "usually ends in .gkf.",
                tag=root.tag,
            )
        )
    validate(root)
    if len(root.children) != 1:
        raise root.error(tr("there must be exactly one <network>."))
    return _Reader(root.children[0]).read()


class _Reader:
    def __init__(self, network: Element) -> None:
        self.element = network
        sense = choice(network, "angles", ("left-handed", "right-handed"), "left-handed")
        self.axes = Axes(choice(network, "axes-xy", AXES, "ne"), sense == "left-handed")
        self.settings = Settings(sigma0=10.0, tolerance=1.0)
        self.on_ellipsoid: Element | None = None
        self.angular = ""
        self.points: dict[str, Point] = {}
        self.declared_at: dict[str, Element] = {}
        self.observations: list[Observation] = []
        self.units: list[float] = []  # of each observation's sigma
        self.blocks: list[Block] = []
        self.lifted_vectors: list[str] = []
        self.mirrored: list[str] = []

    def read(self) -> GamaFile:
        for parameters in self._sections("parameters"):
            self._parameters(parameters)
        for section in self._sections("points-observations"):
            for element in section.children:
                if element.tag == "point":
                    self._point(element)
                else:
                    self._cluster(element, section)
        for name, point in self.points.items():
            if any(r is Role.FIXED and math.isnan(v) for r, v in zip(point.roles, point.xyz[1:])):
                raise self.declared_at[name].error(
                    tr(
                        "the point {name} is fixed in a coordinate that it lacks. Add it.",
                        name=name,
                    )
                )
        # Without zenith angles, Gama's correction for converging verticals is zero.
        if self.on_ellipsoid and any(o.kind is Kind.ZENITH for o in self.observations):
            raise self.on_ellipsoid.error(
                tr(
                    "latitude and ellipsoid are not supported together with zenith angles. Remove "
                    "them, or adjust the network on the ellipsoid from tables."
                )
            )
        warnings = []
        if self.lifted_vectors:
            warnings.append(
                tr(
                    "As in Gama, from_dh and to_dh of a vector are not applied: {places}.",
                    places=listed(self.lifted_vectors, "; "),
                )
            )
        if self.mirrored:
            warnings.append(
                tr(
                    "The axes and the angles turn in opposite senses. Gama then mirrors y but not "
                    "its covariances, so these count with the opposite sign, here too: {places}. "
                    "To have them count as written, use axes and angles of one sense.",
                    places=listed(dict.fromkeys(self.mirrored), "; "),
                )
            )
        return GamaFile(
            Network.of(self.points, self.observations, self.blocks, self.axes, between_marks=True),
            self.settings,
            "\n".join(section.text for section in self._sections("description")),
            self.angular == "360" or (SECOND in self.units and CC not in self.units),
            warnings,
        )

    def _sections(self, tag: str) -> list[Element]:
        return [child for child in self.element.children if child.tag == tag]

    def _parameters(self, element: Element) -> None:
        old, kinds = self.settings, ("aposteriori", "apriori")
        self.settings = Settings(
            positive(element, "sigma-apr", old.sigma0),
            choice(element, "sigma-act", kinds, kinds[old.a_priori]) == "apriori",
            positive(element, "conf-pr", old.confidence, 1),
            positive(element, "tol-abs", old.tolerance / MM) * MM,
        )
        choice(element, "update-constrained-coordinates", ("yes", "no"), "yes")
        for name in ("angles", "angular"):
            self.angular = choice(element, name, ("400", "360"), self.angular)
        if element.attributes.keys() & {"latitude", "ellipsoid"}:
            self.on_ellipsoid = element

    def _point(self, element: Element) -> tuple[str, list[float]]:
        """Declare a point, or add to what is known of it."""
        name = text_of(element, "id")
        xyz = [number_of(element, axis, math.nan) for axis in "xyz"]
        if math.isnan(xyz[0]) != math.isnan(xyz[1]):
            raise element.error(tr("x and y come only together. Give both, or neither."))
        old = self.points.get(name, Point())
        roles = list(old.roles)
        adjusted, fixed = (choice(element, key, PARTS, "") for key in ("adj", "fix"))
        for part, letter in enumerate("xz"):
            if letter in fixed.lower():
                roles[part] = Role.FIXED
            elif letter in adjusted.lower():
                roles[part] = Role.ADJUSTED if letter in adjusted else Role.CONSTRAINED
        merged = [before if math.isnan(now) else now for before, now in zip(old.xyz, xyz)]
        self.points[name], self.declared_at[name] = Point(merged, roles), element
        return name, xyz

    def _add(self, observation: Observation, unit: float = MM) -> None:
        self.observations.append(observation)
        self.units.append(unit)
        model.check_count(len(self.observations))

    def _cluster(self, cluster: Element, section: Element) -> None:
        first = len(self.observations)
        matrices = [child for child in cluster.children if child.tag == "cov-mat"]
        if len(matrices) > 1 or (not matrices and cluster.tag in ("vectors", "coordinates")):
            raise cluster.error(tr("<{tag}> must have one <cov-mat>.", tag=cluster.tag))
        for element in cluster.children:
            if element.tag == "point":
                name, xyz = self._point(element)
                if np.isnan(xyz).all():
                    text_of(element, "x")
                for kind, value in zip(model.COORDINATES, xyz):
                    if not math.isnan(value):
                        self._add(Observation(kind, name, name, value, math.nan, element.where))
            elif element.tag == "vec":
                ends = text_of(element, "from"), text_of(element, "to")
                for kind in model.VECTOR:
                    value = number_of(element, kind.name.lower())
                    self._add(Observation(kind, *ends, value, math.nan, element.where))
                if number_of(element, "from_dh", 0.0) or number_of(element, "to_dh", 0.0):
                    self.lifted_vectors.append(element.where)
            elif element.tag != "cov-mat":
                self._sight(element, cluster, None if matrices else section, first)
        if matrices:
            self._covariance(matrices[0], first)

    def _sight(
        self, element: Element, cluster: Element, defaults: Element | None, number: int
    ) -> None:
        """A measurement; `defaults` is None if a covariance matrix gives its sigma."""
        kind = KINDS[element.tag][0]
        common = text_of(cluster, "from", default="")
        station = text_of(element, "from", default=common or None)
        if kind is Kind.DIRECTION and station != common:
            raise element.error(
                tr("a direction takes its station from <obs from=…>. Give it there.")
            )
        backsight = text_of(element, "bs", "to") if kind is Kind.ANGLE else ""
        target = text_of(element, "fs", "rs") if kind is Kind.ANGLE else text_of(element, "to")
        is_angular = kind in model.ANGULAR
        value, unit = angle_of(element, "val") if is_angular else (number_of(element, "val"), MM)
        sigma = self._sigma(element, defaults, value) * unit if defaults else math.nan
        lifts = (
            number_of(element, "from_dh", number_of(cluster, "from_dh", 0.0)),
            number_of(element, "to_dh", 0.0),
        )
        where = element.where
        self._add(
            Observation(kind, station, target, value, sigma, where, backsight, number, *lifts), unit
        )

    def _sigma(self, element: Element, defaults: Element, value: float) -> float:
        kind, name = KINDS[element.tag]
        if text_of(element, "stdev", default=""):
            return number_of(element, "stdev")
        if kind is Kind.DH and "dist" in element.attributes:
            return self.settings.sigma0 * math.sqrt(positive(element, "dist", 0.0))
        if name not in defaults.attributes:
            raise element.error(
                tr(
                    "<{tag}> has no sigma. Give stdev, {other} or a <cov-mat>.",
                    tag=element.tag,
                    other=name or "dist",
                )
            )
        if kind not in model.LENGTHS:
            return number_of(defaults, name)
        terms = [parse_number(word) for word in text_of(defaults, name).split()]
        numbers = [term for term in terms if term is not None]
        a, b, c, *rest = *numbers, *(0.0, 0.0, 1.0)[len(numbers) :]
        if None in terms or rest or not 0 <= c <= 10:
            raise invalid(defaults, name, "a [b [c]]: a + b·km^c")
        return a + b * math.pow(min(abs(value), 1e9) / 1000, c)

    def _covariance(self, element: Element, first: int) -> None:
        """The upper band by rows, split into the blocks that are independent of each other."""
        size, band = len(self.observations) - first, number_of(element, "band")
        if number_of(element, "dim") != size or not size:
            raise invalid(element, "dim", tr("the number of observations, {count}", count=size))
        if band not in range(size):
            raise invalid(element, "band", f"0 … {size - 1}")
        widths = np.minimum(int(band) + 1, np.arange(size, 0, -1))
        try:
            cells = np.array(element.text.split(), dtype=float)
        except ValueError:
            cells = np.array([np.nan])
        if len(cells) != widths.sum() or not np.isfinite(cells).all():
            raise element.error(
                tr(
                    "with this dim and band, <cov-mat> must hold {count} numbers.",
                    count=widths.sum(),
                )
            )
        rows = np.split(cells, np.cumsum(widths)[:-1])
        start = reach = 0
        for index, row in enumerate(rows):
            reach = max(reach, index + int(np.flatnonzero(row).max(initial=0)))
            if reach == index:
                self._block(rows[start : index + 1], first + start, element.where)
                start = index + 1

    def _block(self, rows: list[np.ndarray], first: int, where: str) -> None:
        size = len(rows)
        model.check_correlated(size, where)
        upper = np.zeros((size, size))
        for index, row in enumerate(rows):
            upper[index, index : index + len(row)] = row[: size - index]
        units = np.array(self.units[first : first + size])
        covariance = (upper + np.triu(upper, 1).T) * np.outer(units, units)
        is_y = np.array(
            [o.kind in (Kind.Y, Kind.DY) for o in self.observations[first : first + size]]
        )
        mixed = is_y[:, None] != is_y
        if self.axes.turn < 0 and covariance[mixed].any():
            covariance[mixed] *= -1
            self.mirrored.append(where)
        start = self.observations[first]
        place = f"{where} ({start.station}" + (
            ")" if start.station == start.target else f" → {start.target})"
        )
        self.blocks.append(Block(np.arange(first, first + size), covariance, place))
