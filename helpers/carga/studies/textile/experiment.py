"""Every forecast that the audit makes of one window, under each reading.

A forecast is an array of V12m by horizon, seed and test month.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from carga._common import Floats
from carga.features.textile_inputs import ITMI, OWN
from carga.forecasters.textile_mlp import HORIZONS, Design, Examples, search_design
from carga.studies.textile import protocols
from carga.studies.textile.bands import Band
from carga.studies.textile.plan import N_SIDE_SEEDS, NARROW_COVERAGE, NARROW_D
from carga.studies.textile.protocols import Window, as_published, strict
from carga.studies.textile.ridge import ridge

_UNSEARCHED_UNITS, _ALL_YEARS = 3, 100


class Nets:
    """The nets of one reading: for each horizon, its examples and a design for each seed."""

    def __init__(
        self,
        window: Window,
        examples: dict[int, Examples],
        seeds: range,
        designs: dict[int, list[Design]] | None = None,
    ) -> None:
        self.window, self.examples, self.seeds = window, examples, seeds
        self._bands: dict[int, Band] = {}
        self.designs = designs or {
            horizon: [search_design(these, seed) for seed in seeds]
            for horizon, these in examples.items()
        }

    @classmethod
    def unsearched(
        cls, window: Window, examples: dict[int, Examples], seeds: range, units: int
    ) -> "Nets":
        """Return nets that take every candidate input."""
        designs = {
            horizon: [Design(tuple(these.inputs), units, seed) for seed in seeds]
            for horizon, these in examples.items()
        }
        return cls(window, examples, seeds, designs)

    @cached_property
    def _free_and_clipped(self) -> Floats:
        forecasts = []
        for horizon, examples in self.examples.items():
            taught = examples.inputs.loc[examples.train].to_numpy()
            free = examples.inputs.loc[self.window.test].to_numpy()
            rows = np.vstack([free, free.clip(taught.min(axis=0), taught.max(axis=0))])
            for design in self.designs[horizon]:
                columns = [examples.inputs.columns.get_loc(name) for name in design.columns]
                forecasts.append(design.fit(examples).predict(rows[:, columns]))
        return np.reshape(forecasts, (len(self.examples), len(self.seeds), 2, -1))

    def forecast(self, clipped: bool = False) -> Floats:
        """Return the forecast, with each input held within its training range if `clipped`."""
        return self._free_and_clipped[:, :, int(clipped)]

    def ridge(self, leave_one_out: bool = False) -> Floats:
        """Return the forecast of a ridge regression on the same examples."""
        lines = [ridge(these, leave_one_out)[self.window.test] for these in self.examples.values()]
        return np.array(lines)[:, None]

    def band(self, horizon: int) -> Band:
        """Return the RBF band on the same examples."""
        if horizon not in self._bands:
            self._bands[horizon] = Band.fit(self.examples[horizon])
        return self._bands[horizon]

    def toggled(self, itmi: bool) -> "Nets":
        """Return the same designs, with ITMI put in or taken out."""

        def changed(design: Design) -> Design:
            others = tuple(name for name in design.columns if name != ITMI) or (OWN,)
            return replace(design, columns=(*others, ITMI) if itmi else others)

        designs = {horizon: list(map(changed, these)) for horizon, these in self.designs.items()}
        return Nets(self.window, self.examples, self.seeds, designs)

    def without_search(self) -> "Nets":
        """Return nets on the same examples that take every input."""
        return self.unsearched(self.window, self.examples, self.seeds, _UNSEARCHED_UNITS)

    def own_past_only(self) -> "Nets":
        """Return nets on the same months whose one input is the demand's own V12m."""
        examples = {h: replace(e, inputs=e.inputs[[OWN]]) for h, e in self.examples.items()}
        return self.unsearched(self.window, examples, self.seeds, _UNSEARCHED_UNITS)


def published_nets(window: Window, seeds: range, same_month: bool = False) -> Nets:
    """Search as published."""
    return Nets(window, {h: as_published(window, h, same_month) for h in HORIZONS}, seeds)


def strict_nets(window: Window, seeds: range) -> Nets:
    """Search under the strict protocol."""
    return Nets(window, {h: strict(window, h) for h in HORIZONS}, seeds)


def published_readings(window: Window, seeds: range) -> dict[str, Nets]:
    """Return the nets of each reading of the paper that has all four horizons."""
    main, seeds = published_nets(window, seeds), seeds[:N_SIDE_SEEDS]
    rejudged = {
        "chosen on test months": protocols.judged_on_test,
        "chosen on held-out months": protocols.judged_on_held_out,
    }
    return {
        "as published": main,
        "same-month indicators": published_nets(window, seeds, same_month=True),
        "shortlist": published_nets(window.shortlisted(), seeds),
        **{
            name: Nets(window, {h: rejudge(these) for h, these in main.examples.items()}, seeds)
            for name, rejudge in rejudged.items()
        },
        "all chosen on training months": Nets(
            window, {h: protocols.chosen_on_training(window, h) for h in HORIZONS}, seeds
        ),
        "all inputs": main.without_search(),
    }


def text_forecast(window: Window, seeds: range, from_origin: bool) -> Floats:
    """Return the forecast of the six-month net that the text specifies."""
    examples = {protocols.TEXT_HORIZON: protocols.text_net(window, from_origin)}
    return Nets.unsearched(window, examples, seeds, protocols.TEXT_UNITS).forecast()


def strict_readings(window: Window, seeds: range) -> dict[str, list[Nets]]:
    """Return the nets of each strict reading, followed by those that later replace them."""
    main, seeds = strict_nets(window, seeds), seeds[:N_SIDE_SEEDS]
    longer = replace(window, years=_ALL_YEARS)
    readings = {
        "strict": [main],
        "shortlist": [strict_nets(window.shortlisted(), seeds)],
        "all earlier years": [
            strict_nets(longer, seeds) if len(longer.y) > len(window.y) else main
        ],
        "all inputs": [main.without_search()],
    }
    if window.months > 12:
        second = replace(window, year=window.year + 1, months=window.months - 12)
        readings["refitted yearly"] = [main, strict_nets(second, seeds)]
    return readings


def in_turn(parts: Iterable[Floats]) -> Floats:
    """Return the first values by month, with each later array taking over the last months."""
    first, *later = parts
    joined = first.copy()
    for part in later:
        joined[..., -part.shape[-1] :] = part
    return joined


def band_edges(nets: Nets, horizon: int, width: str) -> Floats:
    """Return the lower and upper V12m of the test months, for a D of the kind named.

    It is "printed", or else is taken from "training" errors or from "unseen" ones.
    """
    window, band = nets.window, nets.band(horizon)
    half: float | Floats = NARROW_D
    if width == "training":
        half = band.training_width(NARROW_COVERAGE)
    elif width == "unseen":
        half = band.conformal_widths(window.change, window.test.shift(-horizon), NARROW_COVERAGE)
    centre = band.centre[window.test].to_numpy()
    return np.array([centre - half, centre + half])
