"""Bayesian change-point detection, with no model to choose."""

from __future__ import annotations

import warnings

from numpy.typing import ArrayLike

from . import _native
from ._core.declarations import declared_among, with_option_docs
from ._core.keywords import Transform
from ._core.options import encode_options
from ._core.table import Beside, Data, call_with_line_numbers
from ._data.auxiliary import read_table
from ._errors import FitWarning

# Pickles of the first release may look for the class in this module.
from ._results.changes import Changepoints, changepoints_of


@with_option_docs("ChangepointOptions")
def changepoints(
    data: Data,
    lengths: ArrayLike | None = None,
    *,
    inputs: Beside | None = None,
    sensitivity: float | None = None,
    level_only: bool = False,
    min_length: int | None = None,
    count: int | None = None,
    evidence: bool = False,
    noise: str | None = None,
    order: int | None = None,
    season: float | None = None,
    keep_outliers: bool = False,
    transform: Transform | None = None,
    threads: int | None = None,
) -> Changepoints:
    """Finds where a series changed: in level, slope, spread or correlation, or in the shares of its words.

    It allows for autocorrelation, seasons, skew, outliers and counts, and says what it took the noise to be.
    Each of the result's `warnings` is also issued as a `FitWarning`.

    Args:
        data: Numbers or words, in any form that `fit` takes.
        lengths: Splits one array into independent sequences.
        inputs: Covariates that the data are regressed on, as the names of columns or as values. A change is
            then a break in their coefficients.

    >>> changepoints([1.1, 0.9, 1.0, 1.2, 0.8] * 4 + [5.1, 4.9, 5.0, 5.2, 4.8] * 4).rows.tolist()
    [20]
    """
    given = declared_among("ChangepointOptions", locals())
    table = read_table(data, lengths, None, {"inputs": inputs})
    table = call_with_line_numbers(table, table.transformed, given.pop("transform"))
    options = encode_options(given)
    fields = call_with_line_numbers(table, _native.changepoints, table, options, table.column_names())
    found = changepoints_of(table, options, fields)
    for warning in found.warnings:
        warnings.warn(warning, FitWarning, stacklevel=2)
    return found
