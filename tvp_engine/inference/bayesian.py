"""Inference under q = "bayes", which averages over the posterior of every parameter."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice, repeat

import numpy as np

from tvp_engine.bayes.conditional import SOLVED_NUMBERS
from tvp_engine.bayes.fit import posterior_fit
from tvp_engine.bayes.posterior import Posterior, posterior
from tvp_engine.estimation.result import Fit
from tvp_engine.inference.ahead import ahead_of_posterior
from tvp_engine.inference.interface import Break, Inference, Path, Piece
from tvp_engine.model.lags import Coming
from tvp_engine.model.regression import Regression
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers.paths import stacked_each
from tvp_engine.support.data import Array, Integers, Mask

POSTERIOR_NUMBERS = 10_000_000  # of whole paths, held at once


class Bayesian(Inference):
    allows_for_parameters = True

    @cached_property
    def posterior(self) -> Posterior:
        return posterior(self.stated)

    def typical(self) -> StateSpace:
        return self.posterior.typical()

    def path(self) -> Path:
        return Path(self.posterior.mean.copy(), self.posterior.sd.copy(), 1.0, np.nan)

    def band(self, coef: Array, se: Array, level: float) -> tuple[Array, Array]:
        return self.posterior.band(level)

    def states(self) -> Array:
        return self.posterior.state_mean[:, : self.stated.motion.states]

    def volatility(self, level: float) -> Array:
        return np.column_stack(self.posterior.volatility(level))

    def influence(self) -> Array:
        return self.posterior.influence.copy()

    def gain(self, position: int) -> Array:
        return self.posterior.gain(position)

    def combination(self, periods: Integers, terms: Array) -> tuple[Array, Array, float]:
        return *self.posterior.combination(periods, terms), 1.0

    def drawn_paths(self, draws: int, seed: int, uncertainty: str) -> Callable[[], Iterator[Piece]]:
        """They allow for q, whichever uncertainty is asked."""

        def pieces() -> Iterator[Piece]:
            most = max(POSTERIOR_NUMBERS // self.posterior.mean.size, 1)
            for turn, start in enumerate(range(0, draws, most)):
                count = min(most, draws - start)
                yield slice(None), slice(start, start + count), self.posterior.paths(count, seed + turn)

        return pieces

    def forecast(self, regressors: Coming, level: float, draws: int | None, seed: int) -> Array:
        return ahead_of_posterior(self.posterior, regressors, level, draws, seed)

    def news(self, then: Regression, unseen: Mask, since: int) -> Array:
        """The mean effect under the earlier draws. Only the new rows' own noise is from the new ones."""
        rows, earlier, has_errors = self.stated.rows, posterior(then), self.stated.motion.errors is not None
        first_new, total, count = rows.first[since + 1], np.zeros(earlier.mean.shape), 0
        if earlier is self.posterior:  # no new rows, and so no rounding error to show
            return total
        pairs = zip(
            earlier.models(), chain.from_iterable(map(Posterior.models, repeat(self.posterior))), strict=False
        )
        together = 1 if has_errors else max(SOLVED_NUMBERS // rows.Z.size, 1)  # errors move the transition
        while batch := list(islice(pairs, together)):
            noises = np.array([np.append(old.noise[:first_new], new.noise[first_new:]) for old, new in batch])
            drifts, (old, new) = np.array([old.drift for old, _ in batch]), batch[0]
            if has_errors:  # they are states, and their shock comes last
                drifts[0, since + 1 :, -1] = new.drift[since + 1 :, -1]
            dynamics = replace(new.dynamics, transition=old.dynamics.transition, loading=old.dynamics.loading)
            total += stacked_each(replace(new, dynamics=dynamics), drifts, noises)[0].sum(axis=0)
            count += len(batch)
        return total / count - earlier.mean

    def fit(self, level: float | None, cache: bool) -> Fit:
        return posterior_fit(self.stated, level)

    def odds(self, coefficients: Sequence[int]) -> float:
        return self.posterior.odds(coefficients)

    def jumps(self) -> Array:
        return self.posterior.jumps() if self.stated.bayes and self.stated.bayes.jumps else super().jumps()

    def breaks(self) -> tuple[Break, ...]:
        return self.posterior.breaks
