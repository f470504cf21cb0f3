"""Pollock's three estimators."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.least_squares.discount import LEAST_DISCOUNT, choose_discount
from tvp_engine.least_squares.problem import LeastSquares, pose
from tvp_engine.model.blocks import block
from tvp_engine.model.from_python import (
    LeastSquaresOptions,
    Numbers,
    Setting,
    stated,
)
from tvp_engine.model.spec import Model
from tvp_engine.support.data import whole_number


def recursive_ls(
    y: Numbers, X: Numbers | None = None, *, r: Setting | None = None, **options: Unpack[LeastSquaresOptions]
) -> LeastSquares:
    """Least squares on all the rows so far: Pollock's (23) and (24).

    Parameters
    ----------
    y, X
        As in `tvp_engine.smooth`.
    r : float or array-like, optional
        The known variance of the errors, or a column of them.
    **options
        The data options of `tvp_engine.smooth`, such as `const` and `time`; and a prior `b0`, `p0`,
        with p0 in units of the error variance unless `r` is given.

    Returns
    -------
    LeastSquares
        The fit at each row, from that period and earlier ones.

    Examples
    --------
    >>> recursive_ls([1, 3, 5]).coef.ravel()
    array([1., 2., 3.])
    """
    return recursive_ls_of(stated(y, X, None, r, options, LeastSquaresOptions))


def recursive_ls_of(model: Model) -> LeastSquares:
    return pose(model).fit()


def rolling_ls(
    y: Numbers,
    X: Numbers | None = None,
    window: int | None = None,
    *,
    expanding: bool = False,
    r: Setting | None = None,
    **options: Unpack[LeastSquaresOptions],
) -> LeastSquares:
    """Least squares on the last `window` periods, observed or not. A prior stays in every window.

    Parameters
    ----------
    y, X, r, **options
        As in `recursive_ls`.
    window : int
        The number of periods.
    expanding : bool
        Whether periods before the first whole window use the rows so far. If not, they are NaN.

    Returns
    -------
    LeastSquares
        The fit at each row, from that period and earlier ones.

    Examples
    --------
    >>> rolling_ls([1, 3, 5, 9], window=2).coef.ravel()
    array([nan,  2.,  4.,  7.])
    """
    model = stated(y, X, None, r, options, LeastSquaresOptions)
    return rolling_ls_of(model, whole_number(window, "window", 1), expanding)


def rolling_ls_of(model: Model, window: int, expanding: bool = False) -> LeastSquares:
    problem = pose(model)
    periods, k = int(problem.period[-1]) + 1, problem.data.X.shape[1]
    if window > periods and not expanding:
        raise InputError(f"window is {window:,} and the sample has only {periods:,} periods. Shorten it.")
    if window < k and problem.prior is None and np.diff(problem.period).all():
        raise InputError(f"window is {window}, too short for {k} coefficients. Give at least {k}.")
    return problem.fit(window=min(window, periods), warm_up=0 if expanding else window - 1)


def discounted_ls(
    y: Numbers,
    X: Numbers | None = None,
    discount: float | None = None,
    *,
    burn: int = 0,
    r: Setting | None = None,
    **options: Unpack[LeastSquaresOptions],
) -> LeastSquares:
    """Least squares in which a row j periods old has the weight discount**j: Pollock's (27) and (28).

    Parameters
    ----------
    y, X, r, **options
        As in `recursive_ls`.
    discount : float, optional
        Left out, it minimises the squared one-step errors.
    burn : int
        The number of first observations that this choice leaves out.

    Returns
    -------
    LeastSquares
        The fit at each row, from that period and earlier ones.

    Examples
    --------
    >>> discounted_ls([1, 4], discount=0.5).coef.ravel()
    array([1., 3.])
    """
    model = stated(y, X, None, r, options, LeastSquaresOptions)
    if discount is not None:
        given = block(discount, "The discount").values
        discount = given.item() if given.size == 1 else np.nan
    return discounted_ls_of(model, discount, whole_number(burn, "burn", 0))


def discounted_ls_of(model: Model, discount: float | None, burn: int = 0) -> LeastSquares:
    if discount is not None and not LEAST_DISCOUNT <= discount <= 1:
        raise InputError(
            f"The discount (lambda) must be one number from {LEAST_DISCOUNT} to 1, such as 0.95."
        )
    problem = pose(model)
    return problem.fit(discount=choose_discount(problem, burn) if discount is None else discount)
