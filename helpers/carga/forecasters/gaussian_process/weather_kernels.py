"""Ways in which the weather of two days can be alike.

The `straight` kernel draws heating and cooling as joined straight lines. The `broad` and `fine`
ones are bell curves of the distance between two days' terms, and bend those lines wherever the
data ask for it.
"""

import numpy as np

from carga.features.temperature_terms import hinges, smoothed, temperature_terms
from carga.forecasters.gaussian_process.priors import CONTRAST_WEIGHTS, TERM_WEIGHTS

#: By kernel, an array whose first axis is the time of day and whose last is the terms.
Inputs = dict[str, np.ndarray]
#: The first terms are temperatures. The rest are differences between temperatures.
LEVELS = 8


def weather_terms(channels: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
    """Return the terms of some `rows`, with the time of day as first axis and the term as last.

    The last axes of `channels` are the channel, the row and the time of day.
    """
    terms, slots = temperature_terms(channels[..., 0, :, :]), channels.shape[-1]
    views = [terms[name] for name in TERM_WEIGHTS]
    for contrast in np.moveaxis(channels, -3, 0)[1:]:
        flat = contrast.reshape(*contrast.shape[:-2], -1)
        views += [smoothed(flat, hours * slots / 24).reshape(contrast.shape) for hours in (2, 24)]
    return np.stack([np.moveaxis(v[..., rows, :], -1, 0) for v in views], -1, dtype=np.float32)


def kernel_inputs(terms: np.ndarray) -> Inputs:
    """Weigh the `weather_terms` for each kernel."""
    weights = [*TERM_WEIGHTS.values(), *CONTRAST_WEIGHTS][: terms.shape[-1]]
    straight, broad, fine = np.array(weights, dtype=np.float32).T
    pieces = hinges(terms[..., :LEVELS]) * straight[:LEVELS, None]
    pieces = pieces.reshape(*terms.shape[:-1], LEVELS * pieces.shape[-1])
    return {
        "straight": np.concatenate([pieces, (terms * straight)[..., LEVELS:]], axis=-1),
        "broad": _with_norms(terms * broad),
        "fine": _with_norms(terms * fine),
    }


def _with_norms(values: np.ndarray) -> np.ndarray:
    """Add two terms, with which one matrix product gives `-|a - b|^2 / 2`."""
    norms = -0.5 * np.sum(values**2, axis=-1, keepdims=True)
    return np.concatenate([values, norms, np.ones_like(norms)], axis=-1)


def partners(kernel: str, inputs: np.ndarray) -> np.ndarray:
    """Return the inputs of the days that others are compared with, as `alike` takes them."""
    if kernel != "straight":
        inputs = np.concatenate([inputs[:, :-2], inputs[:, :-3:-1]], axis=1)
    return np.ascontiguousarray(inputs.T)


def alike(kernel: str, inputs: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the kernel between each row of `inputs` and each column of `partners`."""
    products = inputs @ others
    if kernel == "straight":
        return products
    # Numbers too small to matter would slow the processor down.
    return np.exp(np.maximum(products, -25, out=products), out=products)
