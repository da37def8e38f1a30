"""The exceptions and the warnings."""

from __future__ import annotations

import warnings


class RegimesError(ValueError):
    """Any fault in what was passed. The message names the place and the fix."""


class ModelError(RegimesError):
    """A fault in a model's parameters or its file."""


class OptionsError(RegimesError):
    """A fault in an option, or in a combination of options."""


class DataError(RegimesError):
    """A fault in the data. `row` counts from 0 through all sequences, and is None if no one row is named."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


class ImpossibleDataError(DataError):
    """The data are valid, but the model gives them probability zero."""


class FitWarning(UserWarning):
    """Something to know before trusting a fit or change points. The result's `warnings` has it too."""


class ReadWarning(UserWarning):
    """Something that was guessed, left out or reordered in a file, or that is doubtful in a frame.

    For a file, `Dataset.notices` holds the same texts.
    """


class ApproximationWarning(UserWarning):
    """A returned number or array is approximate. Result objects say so in their `exact` instead."""


def warn_if_approximate(merged: float, exact: bool) -> None:
    """Issues an `ApproximationWarning` unless `exact`, at the line that called this function's caller."""
    if exact:
        return
    reason = (
        f"merging segment starts moved up to {merged:.1e} of a row's probability; "
        "a larger `candidates` merges less"
        if merged > 0
        else 'a larger `gaussians` buys accuracy, in `Model.smooth` together with smoother="parallel"'
    )
    warnings.warn(f"the answer is approximate: {reason}", ApproximationWarning, stacklevel=3)
