"""The option "impose". Equalities become part of the motion, so every solver keeps them; bounds stand apart.

The start is unknown only in the directions that the equalities leave. A given q, or that of "ml1", is
conditioned on them. Under "ml" and "bayes" each coefficient has a shock, which those tied to it offset.
"""

from dataclasses import replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.conditions import CANCELLED, read_conditions
from tvp_engine.model.constraints import Bounds, Equalities, reconciled, solutions
from tvp_engine.model.dynamics import Motion
from tvp_engine.model.forms import one_each
from tvp_engine.model.sample import Sample
from tvp_engine.model.spec import Model
from tvp_engine.model.structures import PROCESSES
from tvp_engine.support.data import Array

ALREADY_KEPT = 1e-7  # a covariance that breaks an equality by less was made to keep it, and then rounded


class UntiedError(InputError):
    """The structures cannot keep the equalities."""


def imposed(
    model: Model, sample: Sample, motion: Motion, drift: Array, method: str | None, bayes: Settings | None
) -> tuple[Motion, Bounds | None, Settings | None]:
    """`drift` holds the variances of the motion's shocks."""
    X = sample.data.X[sample.data.observed]
    sizes = np.sqrt((X**2).sum(axis=0) / max(len(X), 1))
    sizes[sizes == 0] = sizes.max() or 1.0  # as for cash among excess returns
    equal, bounds = reconciled(*read_conditions(model), sizes)
    if bounds is not None and bayes is not None:
        raise InputError(
            'Bounds in "impose" (>= and <=) cannot go with q = "bayes", which takes equalities only. '
            'Use q = "ml1" or "ml".'
        )
    if not len(equal):
        return motion, bounds, bayes
    if method in ("mue", "fgls", "mlfull"):
        raise InputError(
            f'q = "{method}" cannot keep the equalities of "impose". Use "ml", "ml1" or "bayes".'
        )
    if model.G is not None:
        raise InputError('G cannot go with the equalities of "impose". Give q as a matrix instead.')
    motion, equalities = _tied(motion, equal, sizes, model.names)
    moving, matrix = np.count_nonzero(equalities.steps, axis=1) > 0, equalities.matrix
    if method in ("ml", "bayes"):
        scales = np.full(len(sizes), np.nan)
        if bayes is not None and bayes.drift_prior is not None:
            scales = one_each(np.array(bayes.drift_prior), "drift_prior", len(sizes))
        loading, scales = _own_shocks(matrix, (moving & (scales != 0)) / sizes, scales)
        bayes = bayes and replace(bayes, drift_prior=tuple(scales.tolist()))
    else:
        loading = _conditioned(matrix, motion.loading * moving[:, None], np.sqrt(drift))
    motion = replace(motion, loading=np.ascontiguousarray(loading), equalities=equalities)
    return (_with_conditioned_prior(motion, equalities) if motion.start == "prior" else motion), bounds, bayes


def _tied(motion: Motion, equal: Array, sizes: Array, names: tuple[str, ...]) -> tuple[Motion, Equalities]:
    """With "constant" for each coefficient that the equalities fix."""
    k, (origin, directions) = len(sizes), solutions(equal, sizes)
    unchanged = np.vstack([np.eye(k, k + 1)[~motion.drifts], equal * np.append(np.ones(k), 0.0)])
    steps, offsets = solutions(unchanged, sizes)[1], _offsetting(equal[:, :k], 1 / sizes)
    found = Equalities(equal[:, :k], 0.0 - equal[:, k], origin, directions, steps, offsets)
    fixed = np.count_nonzero(directions, axis=1) == 0
    for j in np.flatnonzero(found.tied & motion.drifts):
        name, process = names[j][:30], motion.processes[j]
        if motion.phi is not None and process.kind == "rw" and (motion.phi[:, j] != np.eye(k)[j]).any():
            raise UntiedError(f'phi would carry "{name}" away from what "impose" asks. Give it a phi of 1.')
        if fixed[j]:
            continue
        if not found.steps[j].any():
            raise UntiedError(
                f'"{name}" cannot drift: "impose" ties it to coefficients that are held constant. Let one of '
                "those drift too, or hold it constant."
            )
        if process.slope or process.is_open("ar") or process.is_open("ma"):
            raise UntiedError(
                f'"impose" ties "{name}" to other coefficients, so it cannot have a slope or parameters of '
                'its own. Use "rw" or "smooth", or give the parameters, as in "ar1 ar=0.9".'
            )
        for other in np.flatnonzero(found.steps[:, j]):
            if replace(motion.processes[other], kind=process.kind) != process:
                raise UntiedError(
                    f'"impose" ties "{name}" to "{names[other][:30]}", so they need the same structure.'
                )
    pairs = zip(fixed, motion.processes, strict=True)
    processes = tuple(PROCESSES["constant"] if is_fixed else each for is_fixed, each in pairs)
    return replace(motion, processes=processes), found


def _offsetting(matrix: Array, spreads: Array) -> Array:
    """(..., k, k) turns independent steps with these (..., k) sds into their values given the equalities."""
    weighted = matrix * spreads[..., None, :]
    norms = np.linalg.norm(weighted, axis=-1, keepdims=True)
    norms[norms == 0] = 1.0
    found = np.eye(matrix.shape[1]) - spreads[..., None] * np.linalg.pinv(weighted / norms, 1e-13) @ (
        matrix / norms
    )
    is_rounding = np.abs(found) * spreads[..., None, :] <= CANCELLED * spreads[..., None]
    return np.where(is_rounding, 0.0, found)


def _own_shocks(matrix: Array, spreads: Array, scales: Array) -> tuple[Array, Array]:
    """The (1, k, k) loading by which shock j moves coefficient j by 1, and the scales of the shocks' priors.

    A shock that would repeat an earlier one is dropped, and the tighter of their priors is kept.
    """
    found = _offsetting(matrix, spreads)
    own = found.diagonal()
    found = found / np.where(own > 0, own, np.inf)
    same = np.abs(found * found.T - 1) < 1e-12
    kept = (own > 0) & ~np.triu(same, 1).any(axis=0)
    tightest = np.fmin.reduce(np.where(same, np.abs(found) * scales, np.nan), axis=1)
    return np.where(kept, found, 0.0)[None], np.where(kept, tightest, np.fmin(scales, 0.0))


def _conditioned(matrix: Array, loading: Array, sds: Array) -> Array:
    """(1 or T, k, l) the loading of the same shocks, given that the steps keep the equalities."""
    factor = loading * sds[:, None]
    spreads = np.linalg.norm(factor, axis=2)
    if np.count_nonzero(factor, axis=1).max() > 1:
        terms = spreads @ np.abs(matrix.T)
        _, roots, axes = np.linalg.svd(
            matrix @ factor / (terms + (terms == 0))[..., None], full_matrices=False
        )
        axes *= (roots > ALREADY_KEPT)[..., None]
        factor = factor - factor @ axes.mT @ axes
    return _offsetting(matrix, spreads) @ factor / np.where(sds > 0, sds, np.inf)[:, None]


def _with_conditioned_prior(motion: Motion, equalities: Equalities) -> Motion:
    matrix, b0, p0 = equalities.matrix, motion.b0, motion.p0
    terms = np.abs(matrix) @ np.linalg.norm(p0, axis=1)
    terms[terms == 0] = 1.0
    inverse = np.linalg.pinv(matrix @ p0 / terms[:, None], ALREADY_KEPT)
    if np.abs(matrix @ p0 / terms[:, None]).max() > ALREADY_KEPT:
        b0 = b0 + p0 @ inverse @ ((equalities.values - matrix @ b0) / terms)
    if (
        np.abs(matrix @ b0 - equalities.values) > 1e-9 * (np.abs(matrix) @ np.abs([b0, motion.b0]).sum(0))
    ).any():
        raise InputError('b0 breaks an equality of "impose", and p0 gives it no room to keep it. Mend b0.')
    return replace(motion, b0=b0, p0=_conditioned(matrix, p0[None], np.ones((1, p0.shape[1])))[0])
