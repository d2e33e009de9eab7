"""Seeded quasi-random draws of a model's uncertain parameters."""

import math
import warnings
from dataclasses import replace

import numpy as np

from graphmodel.engines.chance import Floats
from graphmodel.model import ordering
from graphmodel.model.common import Spread, names_in
from graphmodel.model.model import Model


def centred(model: Model) -> Model:
    """The model with each uncertain parameter as a plain number, which a sample can replace."""
    entries = model._document.data["parameters"]
    needs = {name: names_in(entry, entries) for name, entry in entries.items()}
    varying = set[str]()
    for name in ordering.dependencies_first(needs)[0]:
        if name in model._spreads and (others := varying.intersection(needs[name])):
            remedy = "Give the uncertainty to a factor of its own, and multiply."
            raise model._document.error(
                ("parameters", name), f"is uncertain, and so is '{min(others)}' in it. {remedy}"
            )
        if name in model._spreads or varying.intersection(needs[name]):
            varying.add(name)
    for name, spread in model._spreads.items():
        if spread.triangular and not spread.triangular[0] <= model.parameters[name] <= spread.triangular[1]:
            message = "its value is the peak, so it must lie within [low, high]. Widen them."
            raise model._document.error(("parameters", name, "uncertainty"), message)
    plain = entries | {name: model.parameters[name] for name in model._spreads}
    return Model(replace(model._document, data=model._document.data | {"parameters": plain}))


def draw(model: Model, samples: int, seed: int) -> dict[str, Floats]:
    """Each parameter is drawn once for each sample, however many components use it."""
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # a power of two is best, but any number will do
        shares = qmc.Sobol(len(model._spreads), seed=seed).random(samples) + 2.0**-31  # so that none is 0
    spreads = sorted(model._spreads.items())
    return {
        name: _quantiles(spread, model.parameters[name], column)
        for (name, spread), column in zip(spreads, shares.T, strict=True)
    }


def _quantiles(spread: Spread, value: float, shares: Floats) -> Floats:
    from scipy.special import ndtri

    if spread.lognormal:
        sigma = math.log(spread.lognormal.error_factor) / ndtri(0.95)
        return value * np.exp(sigma * ndtri(shares) - sigma * sigma / 2)
    if spread.normal:
        return value + spread.normal.sd * ndtri(shares)
    low, high = spread.uniform or spread.triangular or (value, value)
    if spread.uniform:
        return low + (high - low) * shares
    rising, falling = (
        np.sqrt(shares * (high - low) * (value - low)),
        np.sqrt((1 - shares) * (high - low) * (high - value)),
    )
    return np.where(shares * (high - low) < value - low, low + rising, high - falling)
