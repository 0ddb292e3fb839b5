"""The audit: choose its windows, and score each claim on them under each interpretation.

The SVRs are fitted here directly, not by the backtest engine: interpretations share their fits,
and some filter or tune on the test weeks, which the engine does not allow.
"""

import warnings
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn import config_context
from sklearn.svm import SVR

from carga._common import Floats
from carga.course.auditing._findings import SCORE_COLUMNS
from carga.data import samples
from carga.errors import DataWarning
from carga.evaluation import backtest, percent_errors
from carga.features._calendar import Holidays, holiday_dates
from carga.features._days import daily_peaks
from carga.features._outages import repair_outages
from carga.features._time_steps import DAY, local_days, steps_per_day
from carga.features._transforms import ORDER, low_pass, split_bands
from carga.forecasters._recursive import (
    EPSILON,
    HIDDEN_SIZES,
    PAPER_DAYS,
    ElmanForecaster,
    raise_cost,
    weekday_code,
    weeks_held_back,
)
from carga.studies.peaks import _plan as plan
from carga.studies.peaks._data import TOLERANCE, victoria_holidays
from carga.studies.peaks._plan import PLAN, WEEKS

WINDOW_DAYS = 7 * WEEKS
_LONGEST_LAG, _REACH = 84, ORDER // 2
_weights = cache(low_pass)
#: More than a network reads before a forecast, at any step of an hour or less.
_RECENT_DAYS = 21


@dataclass(frozen=True, eq=False)
class Load:
    """A series, repaired from earlier days to learn from, and as measured to score against."""

    name: str
    is_region: bool
    holidays: pd.DatetimeIndex
    curve: pd.Series
    measured_curve: pd.Series
    peaks: pd.Series
    measured_peaks: pd.Series

    @classmethod
    def of(cls, raw: pd.Series, name: str, holidays: Holidays, is_region: bool = False) -> Self:
        """Prepare `raw` as the lesson does."""
        raw = raw.loc[raw.first_valid_index() : raw.last_valid_index()]
        curve = repair_outages(raw).series
        measured = raw.where(raw == curve)
        dates = holiday_dates(holidays, range(raw.index[0].year, raw.index[-1].year + 1))
        peaks = daily_peaks(curve), daily_peaks(measured, max_missing="1h")
        return cls(name, is_region, dates, curve, measured, *peaks)


@dataclass(frozen=True, eq=False)
class Window:
    """The weeks of `load` that begin on the day `start`."""

    load: Load
    start: pd.Timestamp

    @property
    def days(self) -> pd.DatetimeIndex:
        """The days that are forecast."""
        return pd.date_range(self.start, periods=WINDOW_DAYS)

    @property
    def holiday_weeks(self) -> np.ndarray:
        """Whether each week has a public holiday."""
        return np.asarray(self.days.isin(self.load.holidays).reshape(WEEKS, 7).any(axis=1))


def windows_of(load: Load) -> list[Window]:
    """Return every window that has enough history, and a peak to score in its first week."""
    days = load.peaks.index
    history = min(plan.FEWEST_TRAINING_DAYS, len(days) // 2)
    starts = days[history : max(len(days) - WINDOW_DAYS + 1, 0)]
    starts = starts[(starts - plan.CALENDAR_START).days % WINDOW_DAYS == 0]
    has_peak = load.measured_peaks.abs() > 0
    return [Window(load, start) for start in starts if has_peak[start : start + 6 * DAY].any()]


def bundled_windows() -> list[Window]:
    """Return one window of each US zone in turn, then all of Victoria's."""
    zones = samples.zones()
    windows = [windows_of(Load.of(zones[name], name, "US"))[k] for k, name in enumerate(plan.ZONES)]
    demand = samples.victoria()["demand"]
    return windows + windows_of(Load.of(demand, "Victoria", victoria_holidays(), is_region=True))


def describe_windows(windows: Iterable[Window]) -> pd.DataFrame:
    """Count the series and windows of each kind of load, and give their span."""
    table = pd.DataFrame(
        ["regions" if w.load.is_region else "local loads", w.load.name, *w.days[[0, -1]]]
        for w in windows
    )
    columns = {"series": (1, "nunique"), "windows": (2, "nunique"), "from": (2, "min")}
    return table.groupby(0).agg(**columns, to=(3, "max")).rename_axis(None)


class ArraySVR:
    """`PeakSVR` on plain arrays, for one series or sub-band, as the audit needs thousands of fits.

    One kernel matrix serves every cost C, each fit is cached, and all origins are forecast at once.

    Parameters
    ----------
    history, weekday
        The values to learn from, and the weekday that follows them, with Monday as 0.
    gamma
        As a multiple of 1 / inputs.
    spread
        The range that is scaled to a length of 2. By default it is that of the history.
    """

    def __init__(
        self, history: Floats, weekday: int, lags: int, gamma: float, spread: float | None = None
    ) -> None:
        history = history[-PAPER_DAYS:]
        self._centre = (history.max() + history.min()) / 2
        self._half_range = (np.ptp(history) if spread is None else spread) / 2 or 1.0
        self._weekday, self._lags = weekday, lags
        scaled = self._scaled(history)
        self._target = scaled[lags:]
        self._pasts = sliding_window_view(scaled[:-1], lags)
        weekdays = weekday + np.arange(-len(self._target), 0)
        self._inputs = np.hstack([self._pasts, weekday_code(weekdays % 7)])
        self._squares = (self._inputs**2).sum(axis=1)
        self._gamma = gamma / self._inputs.shape[1]
        # The solver works in single precision. Rounding first removes differences between CPUs.
        self._kernel = self._kernel_with(self._inputs).astype(np.float32).astype(float)
        self._fits: dict[tuple[float, int], tuple[Floats, float]] = {}
        self._validated: dict[float, float] = {}

    def forecast(self, cost: float, pasts: Floats, horizon: int) -> Floats:
        """Forecast `horizon` days from each row of `pasts`, the latest values at an origin.

        The first origin is the end of the history, and the others follow `horizon` days apart.
        """
        paths = self._run(cost, len(self._target), self._scaled(pasts[:, -self._lags :]), horizon)
        return self._centre + self._half_range * paths

    def validation_error(self, cost: float) -> float:
        """Return the error on the weeks that `PeakSVR` holds back."""
        rows = len(self._target) - 7 * weeks_held_back(len(self._target), 7)
        if cost not in self._validated:
            forecast = self._run(cost, rows, self._pasts[rows::7], 7)
            self._validated[cost] = float(np.abs(forecast - self._target[rows:]).mean())
        return self._validated[cost]

    def _scaled(self, values: Floats) -> Floats:
        return np.round((values - self._centre) / self._half_range, 7)

    def _kernel_with(self, inputs: Floats) -> Floats:
        # In place, since allocating each matrix would cost more than the arithmetic.
        power = (2 * self._gamma * inputs) @ self._inputs.T
        power -= self._gamma * self._squares
        power -= self._gamma * (inputs**2).sum(axis=1, keepdims=True)
        return np.exp(power, out=power)

    def _fit(self, cost: float, rows: int) -> tuple[Floats, float]:
        if (cost, rows) not in self._fits:
            model = SVR(kernel="precomputed", C=cost, epsilon=EPSILON)
            with config_context(assume_finite=True, skip_parameter_validation=True):
                model.fit(self._kernel[:rows, :rows], self._target[:rows])
            dual_coef = np.zeros(len(self._target))
            dual_coef[model.support_] = model.dual_coef_[0]
            self._fits[cost, rows] = dual_coef, model.intercept_[0]
        return self._fits[cost, rows]

    def _run(self, cost: float, rows: int, pasts: Floats, horizon: int) -> Floats:
        dual_coef, constant = self._fit(cost, rows)
        paths = np.hstack([pasts, np.zeros((len(pasts), horizon))])
        codes = weekday_code((self._weekday + np.arange(len(pasts) * horizon)) % 7)
        for step in range(horizon):
            end = self._lags + step
            inputs = np.hstack([paths[:, step:end], codes[step::horizon]])
            paths[:, end] = self._kernel_with(inputs) @ dual_coef + constant
        return paths[:, self._lags :].ravel()


class SVRMethod(NamedTuple):
    """One way to run the paper's SVR. The defaults are the lesson's `strict` sub-band method.

    Attributes
    ----------
    bands : bool
        False is the plain SVR, to which the next four do not apply.
    filtering, padding
        What the filter reads, and how it pads the series when it reads only the past.
    period, rescale
        The cut-off in days, and whether each band is scaled by its own range.
    choose_on
        "test" gives both bands the cost that suits the first test week. "past" gives each its own.
    costs
        The costs of a full search. With none, the stopping rule is used.
    gamma
        As a multiple of 1 / inputs.
    """

    lags: int = 84
    bands: bool = True
    filtering: Literal["whole", "three weeks", "past", "causal"] = "past"
    padding: Literal["mirror", "last week"] = "mirror"
    period: int = 14
    rescale: bool = True
    choose_on: Literal["test", "past"] = "past"
    costs: tuple[float, ...] = ()
    gamma: float = 1.0
    horizon: int = 7

    def essentials(self) -> "SVRMethod":
        """Return the same method with what does not apply reset, so that its fits are shared."""
        if not self.bands:
            return self._replace(filtering="past", padding="mirror", period=14, rescale=True)
        return self if self.filtering == "past" else self._replace(padding="mirror")


class WindowForecasts:
    """Forecasts of one window's daily peaks, by any `SVRMethod`, with the fits shared."""

    def __init__(self, window: Window) -> None:
        self._window, self._peaks = window, window.load.peaks
        self._values = self._peaks.to_numpy()
        self._known = int(self._peaks.index.searchsorted(window.start))
        self.actual = window.load.measured_peaks[window.days].to_numpy()
        self._forecasts: dict[SVRMethod, Floats] = {}
        self._models: dict[SVRMethod, list[ArraySVR]] = {}
        self._low_bands: dict[tuple[str, int], Floats] = {}

    def last_week(self, shape_weeks: int = 1) -> Floats:
        """Return the baseline: last week's mean, in the mean shape of the last `shape_weeks`.

        With one, that is each day's peak a week before.
        """
        starts = self._known - 7 * np.arange(1, shape_weeks + 1)
        weeks = np.array([self._values[start:][:WINDOW_DAYS].reshape(-1, 7) for start in starts])
        shape = weeks.mean(axis=0)
        return (shape * (weeks[0].mean(axis=1) / shape.mean(axis=1))[:, None]).ravel()

    def forecast(self, method: SVRMethod) -> Floats:
        """Return a forecast for each day of the window."""
        method = method.essentials()
        if method not in self._forecasts:
            self._forecasts[method] = self._forecast(method)
        return self._forecasts[method]

    def _forecast(self, method: SVRMethod) -> Floats:
        models = self._band_models(method._replace(choose_on="past", costs=(), horizon=7))
        ends = range(self._known, self._known + WINDOW_DAYS, method.horizon)
        pasts = np.stack([self._bands(method, end, _LONGEST_LAG) for end in ends], axis=1)

        def run(costs: list[float], origins: int | None = None) -> Floats:
            parts = zip(models, costs, pasts[:, :origins], strict=True)
            return np.sum([m.forecast(cost, past, method.horizon) for m, cost, past in parts], 0)

        def first_week_error(cost: float) -> float:
            week = run([cost] * len(models), 7 // method.horizon)
            return float(np.nanmean(percent_errors(self.actual[:7], week)))

        def search(error: Callable[[float], float]) -> float:
            if len(method.costs) == 1:
                return method.costs[0]
            return min(method.costs, key=error) if method.costs else raise_cost(error)

        if method.choose_on == "test":
            return run([search(first_week_error)] * len(models))
        return run([search(model.validation_error) for model in models])

    def _band_models(self, method: SVRMethod) -> list[ArraySVR]:
        if method not in self._models:
            bands = self._bands(method, self._known, min(self._known, PAPER_DAYS))
            spread = None if method.rescale else float(np.ptp(bands.sum(axis=0)))
            settings = self._window.start.day_of_week, method.lags, method.gamma, spread
            self._models[method] = [ArraySVR(band, *settings) for band in bands]
        return self._models[method]

    def _bands(self, method: SVRMethod, end: int, count: int) -> Floats:
        """Return a row for each band: its last `count` values when `end` days are known."""
        values = self._values[end - count : end]
        if not method.bands:
            return values[None]
        if method.filtering == "past":
            low = _filter_past(self._values[:end], count, method)
        else:
            low = self._filtered_once(method)[end - count : end]
        return np.array([low, values - low])

    def _filtered_once(self, method: SVRMethod) -> Floats:
        key = method.filtering, method.period
        if key not in self._low_bands:
            end = self._known + 21 if method.filtering == "three weeks" else None
            bands = split_bands(self._peaks.iloc[:end], key[1], causal=key[0] == "causal")
            # Days after the cut have no band, and so no forecast.
            self._low_bands[key] = bands["low"].reindex(self._peaks.index).to_numpy()
        return self._low_bands[key]


def _filter_past(past: Floats, count: int, method: SVRMethod) -> Floats:
    future = (
        past[: -_REACH - 1 : -1] if method.padding == "mirror" else np.resize(past[-7:], _REACH)
    )
    padded = np.concatenate([past[_REACH - 1 :: -1], past, future])
    return np.convolve(padded[-count - ORDER :], _weights(method.period), mode="valid")


def curve_errors(window: Window, random_state: int) -> dict[str, tuple[Floats, Floats]]:
    """Return, by interpretation, the percentage errors of the lagged and the one-input network.

    Each has a row for each week. A forecast that diverges is scored as it is.
    """
    curve, per_day = window.load.curve, steps_per_day(window.load.curve)
    week = 7 * per_day
    known = int(local_days(curve.index).searchsorted(window.start))
    origins, memory = curve.index[known - 1 :: week], _RECENT_DAYS * per_day
    # A change of the clocks can put the last hour after the end of the series.
    measured = np.append(window.load.measured_curve.to_numpy()[known:], [np.nan] * per_day)
    actual = measured[: WEEKS * week].reshape(WEEKS, week)

    @cache
    def run(model: ElmanForecaster, weeks: int = WEEKS) -> Floats:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            rows = backtest(
                model.forecast_after, curve, origins[:weeks], week, clip=False, memory=memory
            )
        return rows["forecast"].to_numpy().reshape(weeks, week)

    def first_week_error(model: ElmanForecaster) -> float:
        return float(np.nanmean(percent_errors(actual[:1], run(model, 1))))

    history = curve.iloc[:known]
    lagged, single = (
        {
            size: ElmanForecaster(lags, size, random_state=random_state).fit(history)
            for size in HIDDEN_SIZES
        }
        for lags in (None, 1)
    )
    best = [run(min(nets.values(), key=first_week_error)) for nets in (lagged, single)]
    pairs = {
        "as published": best,
        "25 hidden units": [run(lagged[25]), run(single[25])],
        "one input trained longer": [best[0], run(_trained_longer(history, random_state))],
    }
    errors = {
        name: (percent_errors(actual, ours), percent_errors(actual, theirs))
        for name, (ours, theirs) in pairs.items()
    }
    peaks = window.load.measured_peaks[window.days].to_numpy()
    ours, theirs = (
        percent_errors(peaks.reshape(WEEKS, 7), forecast.reshape(WEEKS, 7, per_day).max(axis=2))
        for forecast in best
    )
    return errors | {"daily peaks scored": (ours, theirs)}


def _trained_longer(history: pd.Series, random_state: int) -> ElmanForecaster:
    per_day = steps_per_day(history)
    epochs = -(-plan.LONGER_ROWS // min(len(history), PAPER_DAYS * per_day))
    return ElmanForecaster(
        1, plan.LONGER_UNITS, epochs, random_state=random_state, window=plan.LONGER_DAYS * per_day
    ).fit(history)


_PUBLISHED = SVRMethod(filtering="whole", choose_on="test")
#: Each claim's method, and the one it should beat, by default. None is the seasonal naive.
COMPARISONS: dict[str, tuple[SVRMethod, SVRMethod | None]] = {
    "bands_beat_plain": (_PUBLISHED, _PUBLISHED._replace(bands=False)),
    "more_lags": (_PUBLISHED._replace(bands=False), _PUBLISHED._replace(bands=False, lags=7)),
    "filter_leak": (SVRMethod(filtering="whole"), SVRMethod()),
    "bands_real_time": (SVRMethod(), SVRMethod(bands=False)),
    "beats_last_week": (SVRMethod(), None),
}
#: These take half of the SVRs' time, so a default run reads their stored results.
SLOW_INTERPRETATIONS = {"full search for C", "narrow kernel", "wide kernel"}
QUICK_INTERPRETATIONS = set(PLAN.readings) - SLOW_INTERPRETATIONS
MAIN_INTERPRETATIONS = {claim.readings[0] for claim in PLAN.claims}
_IS_REGION = {"regions only": True, "local loads only": False}


def svr_scores(
    windows: Sequence[Window], readings: Container[str] = tuple(PLAN.readings)
) -> pd.DataFrame:
    """Return both methods' errors, by window and interpretation, for the claims on daily peaks."""
    rows = []
    for window in windows:
        forecasts = WindowForecasts(window)
        for claim, sides in COMPARISONS.items():
            for interpretation in _interpretations(claim, window, windows):
                if interpretation in readings:
                    errors = [_errors(forecasts, method, interpretation) for method in sides]
                    rows.append(_row(claim, interpretation, window, errors))
    return pd.DataFrame(rows, columns=SCORE_COLUMNS)


def network_scores(windows: Sequence[Window], random_state: int) -> pd.DataFrame:
    """Return the same for the claim on the full load curve. Each window has its own seed."""
    rows = []
    for number, window in enumerate(windows):
        errors = curve_errors(window, random_state + number)
        for interpretation in _interpretations("lagged_inputs", window, windows):
            pair = errors.get(interpretation, errors["as published"])
            rows.append(_row("lagged_inputs", interpretation, window, pair))
    return pd.DataFrame(rows, columns=SCORE_COLUMNS)


def plain_errors(scores: pd.DataFrame) -> pd.DataFrame:
    """Return the mean MAPE of each method on daily peaks, for each kind of load."""
    methods = {
        "Repeat last week": ("beats_last_week", "reference"),
        "SVR 7, as published": ("more_lags", "reference"),
        "SVR 84, as published": ("more_lags", "value"),
        "Sub-bands, as published": ("bands_beat_plain", "value"),
        "SVR 84, strict": ("bands_real_time", "reference"),
        "Sub-bands, strict": ("bands_real_time", "value"),
    }
    means = scores.groupby(["claim", "reading"])[["value", "reference"]].mean()
    columns = {
        kind: {name: means.loc[(claim, kind), side] for name, (claim, side) in methods.items()}
        for kind in _IS_REGION
    }
    return pd.DataFrame(columns).rename_axis(columns="MAPE (%)")


def _interpretations(claim: str, window: Window, windows: Sequence[Window]) -> Iterator[str]:
    """Yield the interpretations that use `window`. Those by kind of load need both kinds."""
    mixed = len({other.load.is_region for other in windows}) > 1
    for interpretation in PLAN.claim(claim).readings:
        is_region = _IS_REGION.get(interpretation)
        if is_region is None or (mixed and is_region == window.load.is_region):
            yield interpretation


def _errors(forecasts: WindowForecasts, method: SVRMethod | None, interpretation: str) -> Floats:
    if method:
        forecast = forecasts.forecast(method._replace(**plan.CHANGES.get(interpretation, {})))
    else:
        forecast = forecasts.last_week(4 if interpretation == plan.SMOOTHED else 1)
    return percent_errors(forecasts.actual, forecast).reshape(WEEKS, 7)


def _row(claim: str, interpretation: str, window: Window, errors: Sequence[Floats]) -> list[object]:
    scored = np.arange(WEEKS) < plan.FIRST_WEEKS.get(interpretation, WEEKS)
    if interpretation == "no holiday weeks":
        scored &= ~window.holiday_weeks
    if interpretation == plan.OUTSIDE_TOLERANCE:
        scores = [(side[scored] > TOLERANCE).sum() + 0.5 for side in errors]
    else:
        scores = [np.nanmean(side[scored]) for side in errors]
    return [claim, interpretation, window.load.name, window.start, *scores]
