"""The posterior of a hidden continuous state."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._output.summary import count_noun


@dataclass(frozen=True, eq=False, repr=False)
class State:
    """The continuous state of an SLDS at each row, in H dimensions, and the row without its noise.

    Attributes:
        mean: T × H, over all regimes.
        covariance: T × H × H, over all regimes.
        regime_mean: T × S × H, given the regime. Where a regime has probability zero, it is `mean`.
        regime_covariance: T × S × H × H, likewise.
        signal: T × V: the mean of the loading times the state, plus the offset. It fills in missing cells.
        signal_sd: T × V: its standard deviation.
    """

    mean: NDArray[np.float64]
    covariance: NDArray[np.float64]
    regime_mean: NDArray[np.float64]
    regime_covariance: NDArray[np.float64]
    signal: NDArray[np.float64]
    signal_sd: NDArray[np.float64]

    @cached_property
    def sd(self) -> NDArray[np.float64]:
        """T × H: the standard deviation of each dimension, over all regimes."""
        return np.sqrt(self.covariance.diagonal(axis1=1, axis2=2), dtype=np.float64)

    def __repr__(self) -> str:
        rows, size = self.mean.shape
        return f"<State: {count_noun(rows, 'row')}, {count_noun(size, 'hidden dimension')}>"
