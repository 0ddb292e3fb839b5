"""One test window of one series, and the examples that each protocol makes of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import pandas as pd

from carga.data.samples import publication_lags
from carga.features.lag_search import lagged
from carga.features.textile_inputs import OWN, textile_inputs
from carga.features.yearly_change import v12m
from carga.forecasters.textile_mlp import Examples
from carga.studies.textile.plan import MOST_YEARS, SHORTLIST

#: The one net that the paper's text specifies.
TEXT_HORIZON, TEXT_INPUTS, TEXT_UNITS = 6, 5, 6


@dataclass(frozen=True)
class Window:
    """A series, and the `months` months from January of `year` on which it is tested.

    Training takes at most `years` earlier years.
    """

    whole: pd.Series
    indicators: pd.DataFrame
    temperatures: pd.DataFrame | None
    year: int
    months: int
    years: int = MOST_YEARS

    @cached_property
    def test(self) -> pd.DatetimeIndex:
        """The test months."""
        return pd.date_range(f"{self.year}-01", periods=self.months, freq="MS")

    @cached_property
    def y(self) -> pd.Series:
        """The training and test months' values."""
        return self.whole[pd.Timestamp(self.year - self.years, 1, 1) : self.test[-1]]

    @cached_property
    def change(self) -> pd.Series:
        """The V12m of `y`."""
        return v12m(self.y)

    @cached_property
    def weather(self) -> pd.DataFrame | None:
        """The temperatures, or None if they do not cover `y`: the nets then go without ITMI."""
        table = self.temperatures
        return table if table is not None and self.y.index.isin(table.index).all() else None

    @cached_property
    def as_known(self) -> pd.DataFrame:
        """The indicators, with each row holding the latest values published by then."""
        return lagged(self.indicators, publication_lags(self.indicators.columns))

    def shortlisted(self) -> Self:
        """Return the window with only the indicators of the kinds that the paper lists."""
        return replace(self, indicators=self.indicators.filter(SHORTLIST))


def _with_hindsight(window: Window, inputs: pd.DataFrame) -> Examples:
    months = inputs.dropna().index.intersection(window.y.index)
    train = months[: -window.months]
    return Examples(inputs, window.change, trial=train, judge=months, train=train)


def as_published(window: Window, horizon: int, same_month: bool = False) -> Examples:
    """Take inputs as old as the horizon, or of any age, and make every choice on all months."""
    y, age = window.y, 0 if same_month else horizon
    inputs = textile_inputs(y, window.indicators, window.weather, horizon, y.index[-1], age)
    return _with_hindsight(window, inputs)


def chosen_on_training(window: Window, horizon: int) -> Examples:
    """Take inputs as old as the horizon, and make every choice on the training years."""
    y, known = window.y, window.y.index[-window.months - 1]
    inputs = textile_inputs(y, window.indicators, window.weather, horizon, known, horizon)
    return Examples.validated(inputs, window.change[:known])


def strict(window: Window, horizon: int) -> Examples:
    """Use only what was published by the origin of the first test month."""
    known = window.y.index[-window.months - horizon]
    inputs = textile_inputs(window.y, window.as_known, window.weather, horizon, known, horizon)
    return Examples.validated(inputs, window.change[:known])


def text_net(window: Window, from_origin: bool) -> Examples:
    """Take the text's five inputs: four with "no lag", and demand's V12m six months before them."""
    y, age = window.y, TEXT_HORIZON if from_origin else 0
    inputs = textile_inputs(y, window.indicators, None, age + TEXT_HORIZON, y.index[-1], age, age)
    return _with_hindsight(window, inputs[[*inputs.columns[:-1][: TEXT_INPUTS - 1], OWN]])


def judged_on_test(examples: Examples) -> Examples:
    """Let only the months after training choose the design."""
    return replace(examples, judge=examples.judge.difference(examples.train))


def judged_on_held_out(examples: Examples) -> Examples:
    """Let the last training months choose the design."""
    return Examples.validated(examples.inputs, examples.target[: examples.train[-1]])
