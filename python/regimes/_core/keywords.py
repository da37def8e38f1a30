"""The library's options as typed keywords, for type checkers and editors.

Do not edit: `python python/tests/keywords.py` writes this file from the declarations in Rust.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

from .density import Density

Transform: TypeAlias = Literal["log", "diff", "log-return", "steps", "steps-lonlat"]


class Options(TypedDict, total=False):
    """How to compute an answer."""

    threads: int | None
    """The number of threads, which never changes a bit of the result. Default: every core."""
    counts: Literal["increasing", "decreasing"] | None
    """Run the semi-Markov recursion over each segment's age ("increasing") or its time left
    ("decreasing"). Beyond rounding, it matters only to a state-space model without reset. One of
    "increasing", "decreasing". Default: the cheapest engine."""
    smoother: Literal["parallel", "sequential"] | None
    """Smooth by forward-backward ("parallel"), or by correcting the filter's output ("sequential").
    Beyond rounding, it matters only to a state-space model without reset, where "parallel" becomes exact
    with enough `gaussians`. One of "parallel", "sequential"."""
    candidates: int | None
    """The most candidate starts of the current segment that are kept in each regime by a segment model
    with no longest duration, such as a trend or a state-space model with reset; more is slower and closer
    to exact. A result's `merged` says how much probability was moved in merging the others. Default: all
    for 2048 rows, then 128."""
    gaussians: int | None
    """The most components of the Gaussian-sum filter, for each regime and count, in a state-space model
    (SLDS) without reset; more is slower and closer to exact. With enough of them and the parallel
    smoother, every answer is exact. Default: 1."""


class PlainFitOptions(TypedDict, total=False):
    """The options of `fit` that are plain values."""

    regimes: int | Sequence[int] | None
    """The number of regimes (hidden states). A range, such as `range(1, 5)`, gives several to choose
    among. Default: that of `init` or of the labels, or else chosen by the `criterion`, from 1 up to at
    most 6."""
    criterion: Literal["bic", "aic", "held-out"] | None
    """The criterion of model selection; "held-out" is the log-likelihood of the last fifth of the data.
    One of "bic", "aic", "held-out". Default: "bic"."""
    family: (
        Literal[
            "categorical",
            "poisson",
            "gaussian",
            "student",
            "per-column",
            "mixture",
            "autoregressive",
            "hamilton",
            "trend",
            "template",
            "state-space",
        ]
        | str
        | Density
        | Mapping[str, str | Density]
        | Mapping[int, str | Density]
        | None
    )
    """The emission distribution of each regime. COLUMN=NAME,… gives each column its own, with * for all
    others, from gaussian, student, gamma, log-normal, exponential, weibull, beta, von-mises,
    wrapped-cauchy, poisson, negative-binomial, bernoulli, binomial and categorical. One name serves all
    columns, and may also be a whole family. One of "categorical" (one column of symbols, with a
    probability for each), "poisson" (counts, with a rate for each column), "gaussian" (a mean and a
    covariance), "student" (the same with heavy tails), "per-column" (what COLUMN=NAME gives), "mixture"
    (a mixture of Gaussians), "autoregressive" (a Markov-switching vector autoregression), "hamilton"
    (Hamilton's Markov-switching autoregression about each regime's mean), "trend" (a polynomial in time,
    drawn afresh for each segment), "template" (a shape that is stretched over each segment),
    "state-space" (a switching linear dynamical system (SLDS), with a hidden continuous state). If it is
    not given, data that are symbols are taken as categorical, and steps and angles as gamma and von
    Mises. Default: "gaussian"."""
    zero_mass: str | Sequence[str] | None
    """The columns in which exactly zero has a probability of its own, as dry days have in rainfall (a
    hurdle, or for counts zero inflation)."""
    exposure: str | Sequence[str] | Mapping[str, str | float | Sequence[str | float]] | None
    """The column that multiplies the mean of the counts, such as a population; COUNTS=COLUMN gives it to
    one column. It travels among the inputs, and has no effect to learn."""
    trials: str | Sequence[str] | Mapping[str, str | float | Sequence[str | float]] | None
    """The column of the number of trials of binomial counts; COUNTS=COLUMN gives it to one column. It
    travels among the inputs, and has no effect to learn."""
    cycles: str | Sequence[str] | Mapping[str, str | float | Sequence[str | float]] | None
    """Replace an input by the sine and cosine of a cycle. The period is a number in the input's own units
    or, for dates (seconds), "hour", "day", "week" or "year"."""
    order: int | Sequence[int] | None
    """The number of lags of a Markov-switching autoregression. A range, such as `range(1, 5)`, gives
    several to choose among. Default: 1."""
    components: int | None
    """The number of components of a mixture. Default: 2."""
    linked: bool | None
    """Make the components of a mixture a Markov chain, so that each row's depends on the previous row's."""
    noise: Literal["gaussian", "student", "gamma"] | str | None
    """The distribution of an autoregression's noise. One of "gaussian", "student", "gamma". Default:
    "gaussian"."""
    degree: int | None
    """The degree of a trend, or of an autoregression's polynomial in its lags. Default: 1."""
    knots: int | None
    """The number of knots of a template. Default: 5."""
    states: int | None
    """The dimension of the continuous state of a state-space model (SLDS). Default: the number of
    columns."""
    structure: Literal["local-level", "local-trend", "constant-velocity"] | str | None
    """A structural state-space model, of which only the noise variances and the first state are learned.
    One of "local-level", "local-trend", "constant-velocity"."""
    opening: bool | None
    """Model the first rows of each sequence too, by regressions on the fewer lags that they have, instead
    of conditioning on them."""
    reset: bool | None
    """Make each segment independent of earlier rows: an autoregression restarts its lags (which implies
    `opening`), and a state-space model draws its state afresh."""
    diagonal: bool | None
    """Use diagonal covariances, so that the columns are uncorrelated within a regime."""
    no_intercept: bool | None
    """Hold the means or intercepts at zero. Those are the mean of a Gaussian or of Hamilton's form, the
    intercept of an autoregression, and the drift and offset of a state-space model."""
    symbols: Sequence[str] | Sequence[int] | Mapping[str, str | float | Sequence[str | float]] | None
    """The whole alphabet of a categorical family; symbols that the data lack need a `pseudocount`. Among
    other columns, each is COLUMN=SYMBOL. Default: those in the data."""
    chain: Literal["free", "left-to-right", "cyclic"] | None
    """The transitions that are allowed: all ("free"), only to the next regime ("left-to-right"), or also
    from the last to the first ("cyclic"). One of "free", "left-to-right", "cyclic". Default: "free"."""
    moves: str | Sequence[str] | Sequence[tuple[int | str, int | str]] | None
    """The only moves between regimes that are allowed, each FROM-TO by the regimes' numbers or names.
    Staying is always allowed. The regimes keep the numbers that this gives them."""
    absorbing: str | Sequence[str] | int | Sequence[int] | None
    """The regimes that are never left, by their numbers or names."""
    initial: Literal["free", "stationary"] | None
    """The initial distribution: learned ("free"), or the stationary distribution of the transitions. One
    of "free", "stationary". Default: "free"."""
    durations: Literal["table", "uniform", "geometric", "poisson", "negative-binomial"] | str | None
    """Fit a hidden semi-Markov model (HSMM) with this distribution of durations (sojourn times). One of
    "table", "uniform", "geometric", "poisson", "negative-binomial". Default: a Markov chain, but
    "negative-binomial" for a template."""
    min_duration: int | None
    """The shortest duration of a segment, in rows. Default: 1, or learned for uniform and very regular
    negative-binomial durations."""
    max_duration: int | None
    """The longest duration of a segment, in rows. Default: taken from the data, and raised until it does
    not bind."""
    start: Literal["fresh", "ongoing"] | None
    """Whether the first segment begins at the first row ("fresh"), or may have begun before it
    ("ongoing", left-censored). One of "fresh", "ongoing". Default: "ongoing"."""
    end: Literal["open", "complete"] | None
    """Whether the last segment ends at the last row ("complete"), or may go on after it ("open",
    right-censored). One of "open", "complete". Default: "open"."""
    fix: str | Sequence[str] | None
    """Hold these parameters at their starting values: "initial", "transitions", "durations",
    "observations", or one of the family's, such as "mean", "coefficients", "effects" or "noise". "mean:1"
    holds it in one regime, given by its number or name. "effects.INPUT" is one input's effect, and
    "mean.COLUMN" one column's mean where each has its own distribution. Holding it in one regime needs
    `init` or labels."""
    share: str | Sequence[str] | None
    """Tie these parameters across all regimes. "noise:0+2" ties it in those two only."""
    acts_on: str | Sequence[str] | Mapping[str, str | float | Sequence[str | float]] | None
    """Let an input act only on these columns (INPUT=A+B), or a transition input only on these moves
    (INPUT=0-1+1-0). INPUT=initial gives a transition input to the first regime of each sequence, and
    INPUT=initial+transitions to the moves as well. Its other effects are held at zero."""
    transform: Literal["log", "diff", "log-return", "steps", "steps-lonlat"] | None
    """Model the logarithm of the data, their first difference, the difference of their logarithm, or the
    steps and turning angles between two coordinates. One of "log", "diff", "log-return", "steps",
    "steps-lonlat". The model records it, and applies it to all data that it is given."""
    pseudocount: float | None
    """Pseudo-count added to every probability that is learned (a Dirichlet prior), so that none becomes
    zero. A probability that is zero at the start stays so."""
    sticky: float | None
    """Pseudo-count added to each self-transition of a Markov chain (a sticky Dirichlet prior), for longer
    segments."""
    shrinkage: float | None
    """Shrink each noise covariance toward a diagonal one on the data's scale, with the weight of this
    many rows, so that none collapses. Each column's variance in that prior is half the mean square of its
    changes from row to row."""
    ridge: float | None
    """The precision of a normal (ridge) prior about zero on the effects of all inputs, each per standard
    deviation of its input. An effect in the units of its column is also taken per standard deviation of
    that column."""
    seed: int | None
    """The seed of the random starts."""
    restarts: int | None
    """The number of starts of EM. Default: 96 for small fits, falling to 8 for large ones."""
    max_iterations: int | None
    """The most EM (Baum-Welch) iterations from one start. Default: 1000."""
    tolerance: float | None
    """Stop EM when an iteration gains less log-likelihood per row than this; with 0, run exactly
    `max_iterations`. Default: 1e-9, but 1e-6 for a family of segments, and for a state-space model 1e-5,
    or 1e-8 with one regime and no reset."""
    candidates: int | None
    """The most candidate starts of the current segment that are kept in each regime by a segment model
    with no longest duration, such as a trend or a state-space model with reset; more is slower and closer
    to exact. A result's `merged` says how much probability was moved in merging the others. Default: all
    for 2048 rows, then 128."""
    gaussians: int | None
    """The most components of the Gaussian-sum filter, for each regime and count, in a state-space model
    (SLDS) without reset; more is slower and closer to exact. With enough of them and the parallel
    smoother, every answer is exact. Default: 1."""
    threads: int | None
    """The number of threads, which never changes a bit of the result. Default: every core."""
