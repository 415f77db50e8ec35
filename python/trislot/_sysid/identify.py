"""`identify`: check the request, run the core's fit, and build the model from its results."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from numpy.typing import ArrayLike, DTypeLike

from .fit import Fit, build_model
from .model import Model
from .request import NoiseModel, Offset, Order, check_request

Progress = bool | Callable[[int], object]


class IdentificationWarning(UserWarning):
    """A reason not to trust a model. `Model.warnings` holds the same sentences."""


def issue_warnings(model: Model) -> Model:
    """Warns the caller of the function that calls this."""
    for sentence in model.warnings:
        warnings.warn(sentence, IdentificationWarning, stacklevel=3)
    return model


@contextmanager
def progress_bar(shown: Progress, activity: str = "fitting") -> Iterator[Callable[[int], object]]:
    """Gives a function to call with the percentage done."""
    if callable(shown) or not shown:
        yield shown if callable(shown) else lambda percent: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}"
    with tqdm(total=100, desc=activity, bar_format=layout, miniters=0, delay=0.5) as bar:
        yield lambda percent: bar.update(percent - bar.n)


def identify(
    u: ArrayLike,
    y: ArrayLike,
    *,
    nb: Order = None,
    na: Order = None,
    delay: Order = None,
    method: str = "auto",
    loss: str = "mse",
    offset: Offset = "auto",
    noise_model: NoiseModel = "auto",
    initial: str = "auto",
    integrator: bool = False,
    allow_unstable: bool = False,
    lags: int | None = None,
    dead_band: bool = False,
    breaks: Sequence[int] | None = None,
    max_evals: int | None = None,
    seed: int | None = None,
    dtype: DTypeLike = "float64",
    sample_time: float | None = None,
    validation: float | None = None,
    progress: Progress = False,
) -> Model:
    """Fits a Box-Jenkins model to a plant's input `u` and output `y`, by its prediction errors e:

        y[k] = B(q) / A(q) u[k - delay] + C(q) / D(q) e[k]

    >>> import numpy as np
    >>> u = np.random.default_rng(0).normal(size=200)
    >>> y = Model(b=np.array([0, 0.5]), a=np.array([1, -0.8]), delay=1).simulate(u)
    >>> model = identify(u, y, seed=0)
    >>> model.b.round(6).tolist(), model.a.round(6).tolist()
    ([0.0, 0.5], [1.0, -0.8])

    Args:
        u, y: Evenly spaced samples, in any units. `u` may have a column for each of up to four
            inputs, and the model then has `paths`.
        nb, na, delay: The numerator's length, the number of poles and the delay in samples.
            Each that is left out is chosen by BIC. Each may be a list, with one for each input.
        method: "auto" for the least-squares fit, or a method of `minimize` to find the poles
            by black-box search, which suits low orders only.
        loss: "mse", "mae", or "robust" for a record with spikes: the likelihood of Student's t
            with 3 degrees of freedom and a fitted scale.
        offset: The operating point: "auto", "mean", "none" or a pair (input, output).
        noise_model: "auto", "none" for plain output error, or the orders (nc, nd).
        initial: The initial conditions: "auto", "rest" or "estimate".
        integrator: Hold one pole at exactly 1. It counts in `na`. A constant load is fitted as
            `input_offset`.
        allow_unstable: Return an unstable filter if the record shows one.
        lags: 1 or 2 for a process model: so many real lags, and a fractional dead time. It
            replaces the orders, and is sampled exactly.
        dead_band: Fit one on the first input, centred on zero or on the offset asked for.
        breaks: The indexes at which a new experiment starts in `u` and `y`.
        max_evals: A cap on the candidates simulated.
        seed: For a search `method`; the default fit draws no random numbers. It is from 0 to
            2**32 - 1. Without one, a seed is drawn and the model reports it.
        dtype: "float64", or "float32" to get the bits that a board would.
        sample_time: In seconds, for the model's time constants and dead time.
        validation: The share of the record's end to hold back, for `validation_fit`.
        progress: True shows a bar on standard error if the fit is long. A function is called
            with the percentage done after each slice.

    Warns:
        IdentificationWarning: For each sentence in the model's `warnings`.
    """
    arguments = {name: value for name, value in locals().items() if name != "progress"}
    request = check_request(**arguments)
    with progress_bar(progress) as report:
        results = Fit(request).run(report)
    return issue_warnings(build_model(request, results))
