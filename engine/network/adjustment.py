"""The adjustment: select, approximate, iterate, judge."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from ..errors import InputError
from ..least_squares import NormalEquations, Observations, Solution, UndeterminedError
from ..messages import tr
from . import blunders, datum
from .approximate import approximate
from .equations import Batch, Unknowns, check_sights, in_metres, misclose, predict
from .findings import findings
from .model import ANGULAR, CC, MAX_UNKNOWNS, PART_OF_AXIS, Kind, Network, Role, Use
from .result import Adjustment, Settings
from .side_shots import SideShots

MAX_ITERATIONS = 25
_CONVERGED = 1e-5  # metres: the last step, or the next one as the last two foretell it
_MOST_ROUNDS = 10  # of leaving out gross errors

Progress = Callable[..., None]  # takes the fraction that is done, or nothing; may raise to cancel


class Reduction(Protocol):
    """Turns what was measured on the Earth into what the flat equations expect."""

    @property
    def mean_height(self) -> float:
        """In metres, for points that have no height."""

    def __call__(self, network: Network, xyz: np.ndarray) -> Network:
        """The network with values and covariances reduced at `xyz`, which may have NaN."""


class _Unreduced:
    mean_height = 0.0

    def __call__(self, network: Network, xyz: np.ndarray) -> Network:
        return network


class _Solved(NamedTuple):
    """The last iteration."""

    network: Network
    unknowns: Unknowns
    batches: list[Batch]
    derivatives: np.ndarray
    equations: list[Observations]
    solution: Solution
    xyz: np.ndarray
    orientations: np.ndarray
    iterations: int


def adjust(
    network: Network,
    settings: Settings,
    reduction: Reduction | None = None,
    progress: Progress = lambda *_: None,
) -> Adjustment:
    """Adjust a network. Raises InputError, with the points or the line, if it cannot be."""
    reduce = reduction or _Unreduced()
    warnings = []
    while True:
        try:
            selected = datum.select(network)
            shots = SideShots.of(selected) if settings.side_shots else None
            selected = shots.rest() if shots else selected
            _check_size(selected)
            xyz = approximate(reduce(selected, selected.given), progress, reduce.mean_height)
            if reduction:  # Now that the sights are known, heights can be rid of curvature.
                xyz = approximate(reduce(selected, xyz), progress, reduce.mean_height)
            check_sights(selected, xyz)
            progress(0.1)
            if shots and shots.is_shot.any():
                solved = _solve(selected, xyz, reduce, progress)
                result, xyz = shots.added_to(
                    _judge(solved, settings), solved.xyz, solved.solution.cofactor, reduce
                )
            else:
                result = _without_gross(selected, xyz, settings, reduce, progress)
            break
        except datum.LooseError as error:
            if not settings.leave_out:
                raise
            warnings.append(f"{error.finding} {tr('They are left out.')}")
            network = network.with_role(error.parts, Role.UNUSED)
    if reduction and (heightless := result.network.has_lengths & np.isnan(xyz[:, 2])).any():
        warnings.append(
            tr(
                "No height is known for {names}, so their distances are reduced from {height} m. "
                "100 m of height change a distance by 16 mm a kilometre.",
                names=network.named(heightless),
                height=f"{reduction.mean_height:.0f}",
            )
        )
    progress(1.0)
    return result._replace(warnings=[*warnings, *findings(network, result)])


def _check_size(network: Network) -> None:
    count = Unknowns(network).count
    if count > MAX_UNKNOWNS:
        raise InputError(
            tr(
                "The network has {count} unknowns (coordinates and orientations), and the limit "
                "is {limit}. Adjust it in parts.",
                count=count,
                limit=MAX_UNKNOWNS,
            )
        )


def _without_gross(
    network: Network, xyz: np.ndarray, settings: Settings, reduce: Reduction, progress: Progress
) -> Adjustment:
    """Leave out what misses the given coordinates by more than the tolerance, as Gama does.

    Approximate coordinates of our own may rest on the very blunder. There, and if the network
    cannot do without all that misses, it is the suspects of an adjustment that are judged.
    """

    def attempt(gross: np.ndarray, start: np.ndarray) -> Adjustment | None:
        with suppress(InputError):
            rest = datum.select(network.without(gross, Use.GROSS))
            if (rest.adjusted == network.adjusted).all():
                return _judge(_solve(rest, start, reduce, progress), settings)
        return None

    # Gama divides the misclosure of an angle by its sigma in units of sigma0, which spares some.
    slack = np.where(network.is_a(*ANGULAR), network.sigmas / (CC * settings.sigma0), 1.0)
    tolerances = settings.tolerance * np.maximum(slack, 1.0)
    misclosures, _ = misclose(reduce(network, xyz), predict(network, xyz)[0])
    is_ours = (np.isnan(network.given[network.ends, 1:]).any(axis=1) & network.needs).any(axis=1)
    is_ours |= network.is_a(Kind.DIRECTION) & np.isin(network.sets, network.sets[is_ours])
    misses = network.used & ~is_ours & (in_metres(network, xyz, misclosures) > tolerances)
    result = attempt(misses, xyz) if misses.any() else None
    result = result or _judge(_solve(network, xyz, reduce, progress), settings)
    for _ in range(_MOST_ROUNDS):
        xyz = np.where(np.isnan(result.xyz), xyz, result.xyz)
        # A misclosure lies between the residual v and the whole error v / r.
        misclosures = result.residuals / np.clip(2 * result.redundancy, 1e-6, 1)
        is_large = result.suspects & (in_metres(network, xyz, misclosures) > tolerances)
        more = is_large & (is_ours | misses) & result.network.used
        if not (better := more.any() and attempt(more | (result.network.uses == Use.GROSS), xyz)):
            break
        result = better
    return result


def _solve(network: Network, xyz: np.ndarray, reduce: Reduction, progress: Progress) -> _Solved:
    """Gauss–Newton. In a free network every step is the shortest at the constrained points."""
    unknowns, start = Unknowns(network), xyz
    has_lifts_to_reduce = network.between_marks and np.diff(network.lifts).any()
    # With derivatives between the marks, a step's residuals are wrong in the first order.
    enough = _CONVERGED / 100 if has_lifts_to_reduce else _CONVERGED
    constrained = None
    steps = np.zeros(xyz.shape)
    defect = 0
    for iteration in range(1, MAX_ITERATIONS + 1):
        reduced = reduce(network, xyz)
        computed, derivatives = predict(reduced, xyz)
        if has_lifts_to_reduce:  # The reduction cancels in the misclosures.
            _, derivatives = predict(replace(reduced, lifts=np.zeros_like(reduced.lifts)), xyz)
        misclosures, orientations = misclose(reduced, computed)
        if iteration == 1:
            at_start = np.where(network.used, in_metres(network, xyz, misclosures), 0)
        if not np.isfinite(derivatives[network.used].sum() + misclosures[network.used].sum()):
            break
        batches = unknowns.batches(reduced)
        equations = [
            Observations(
                batch.design(derivatives),
                misclosures[batch.rows],
                covariance=batch.covariance,
                columns=batch.columns,
            )
            for batch in batches
        ]
        normal = NormalEquations(unknowns.count)
        for batch_equations in equations:
            normal.add(batch_equations)

        def advance(fraction: float, done: int = iteration - 1) -> None:
            progress(0.9 - 0.8 * 0.6 ** (done + fraction))

        try:
            solution = normal.solve(minimum_norm=constrained, progress=advance)
        except UndeterminedError as error:
            if iteration > 1:
                break
            datum.check_rigid(network, xyz, unknowns.at_points(error.null_space))
            constrained = _constrained(network, unknowns)
            try:
                solution = normal.solve(minimum_norm=constrained, progress=advance)
            except UndeterminedError as rest:
                raise datum.defect_error(network, unknowns.at_points(rest.null_space)) from None
            defect = solution.defect
        if solution.defect != defect:
            break
        before, steps = np.abs(steps).max(), unknowns.at_points(solution.values)
        xyz, size = xyz + steps, np.abs(steps).max()
        if size < enough or (size < 100 * enough and size * size < enough * before):
            orientations += np.append(solution.values, np.nan)[unknowns.of_directions]
            parts = reduced, unknowns, batches, derivatives, equations, solution
            with np.errstate(invalid="ignore"):  # numpy 1.20 warns of the remainder of NaN
                return _Solved(*parts, xyz, orientations % 360, iteration)
        if size > 1e8:
            break
        del solution, normal  # each holds a matrix of the full size

    if has_lifts_to_reduce:  # That diverges where a sight and its marks run far apart in angle.
        return _solve(replace(network, between_marks=False), start, reduce, progress)
    moves = np.linalg.norm(steps, axis=1)
    raise InputError(
        tr(
            "The adjustment does not converge: these points keep moving: {names}. Check their "
            "approximate coordinates, the unit and sense of angles, whether a station or a target "
            "has another point's name, and {observation}, which misses by {metres} m.",
            names=network.named(moves >= 0.2 * moves.max()),
            observation=network.describe(int(at_start.argmax())),
            metres=f"{at_start.max():.3f}",
        )
    )


def _constrained(network: Network, unknowns: Unknowns) -> np.ndarray:
    mask = np.zeros(unknowns.count, dtype=bool)
    mask[unknowns.of_points[(network.roles == Role.CONSTRAINED)[:, PART_OF_AXIS]]] = True
    return mask


def _judge(solved: _Solved, settings: Settings) -> Adjustment:
    network, solution, numbers = solved.network, solved.solution, solved.unknowns.of_points
    settings = settings._replace(a_priori=settings.a_priori or not solution.dof)
    scale = 1.0 if settings.a_priori else solution.sigma0

    misclosures, _ = misclose(network, predict(network, solved.xyz)[0])
    residuals = np.where(network.uses == Use.GROSS, -misclosures, np.nan)
    redundancy, standardised = np.full((2, len(residuals)), np.nan)
    for batch, equations in zip(solved.batches, solved.equations):
        left = equations.residuals(solution)
        residuals[batch.rows], redundancy[batch.rows] = left.values, left.redundancy
        standardised[batch.rows] = left.standardised
    snooping = blunders.snoop(
        solved.batches,
        solved.derivatives,
        residuals,
        standardised,
        solution,
        settings.confidence,
        settings.a_priori,
    )

    covariances = np.full((len(numbers), 3, 3), np.nan)
    point, first, second = np.nonzero((numbers[:, :, None] >= 0) & (numbers[:, None, :] >= 0))
    cells = solution.cofactor[numbers[point, first], numbers[point, second]]
    covariances[point, first, second] = cells * scale**2
    # Approximate values of what was not adjusted are no result.
    xyz = np.where(numbers >= 0, solved.xyz, network.given)
    return Adjustment(
        network,
        settings,
        xyz,
        covariances,
        residuals,
        redundancy,
        standardised / (scale or np.nan),
        np.where(network.uses == Use.GROSS, misclosures, snooping.errors),
        solved.orientations,
        snooping.critical,
        solution.sigma0,
        solution.dof,
        solution.defect,
        solved.unknowns.count,
        solved.iterations,
        [],
        np.zeros(len(numbers), dtype=bool),
    )
