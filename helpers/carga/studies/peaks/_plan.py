"""The audit's claims, interpretations and windows, fixed before the results unless marked."""

from typing import Any

import pandas as pd

from carga.course.auditing import Claim, Plan, Reading

#: A window is one training, then this many forecasts of a week, each from measured values.
WEEKS = 13
#: Windows of every series are consecutive on one calendar, where one starts on this day.
CALENDAR_START = pd.Timestamp("2005-01-01")
#: A window needs this much history, or half of a series that is under twice as long.
FEWEST_TRAINING_DAYS = 364
#: The zones share their weather, so each takes one window, in this order. Left out are the
#: copies of zone 2 (3, 6 and 7), the zones with outages (4 and 9) and one with a jump (10).
ZONES = tuple(f"zone_{number}" for number in (1, 2, 5, 8, *range(11, 21)))
#: On the bundled data, the full-resolution networks take every second window. Each window's
#: networks start from the audit's seed plus the window's number.
FULL_RESOLUTION_STRIDE = 2
#: The lesson's Table 3 takes its last three weeks in a row with no public holiday this near.
HOLIDAY_MARGIN_DAYS = 1
FULL_SEARCH = (0.125, 0.5, 2.0, 8.0, 32.0)
#: For "one input trained longer": hidden units, training rows, and days of backpropagation.
LONGER_UNITS, LONGER_ROWS, LONGER_DAYS = 10, 300_000, 2

_COST, _FILTER, _WEEKS = "how C is chosen", "when the series is filtered", "which weeks are scored"
_WIDTH, _ENDS, _LOAD = "the kernel's width", "how the filter ends", "the kind of load"
OUTSIDE_TOLERANCE, SMOOTHED = "days outside 5%", "last week smoothed"

INTERPRETATIONS = {
    "as published": Reading(
        "hindsight",
        "The whole series is filtered, with the cut-off at 14 days. C, by the stopping rule, and "
        "the hidden size are chosen on the first test week. Gamma is 1 / inputs.",
    ),
    "strict": Reading(
        "hindsight",
        "The same, but only the past is filtered, afresh at each origin, and each band's C is "
        "chosen on the last weeks of its history.",
    ),
    "only the past filtered": Reading(_FILTER, "Filtered afresh at each origin."),
    "past filtered, C on past": Reading(
        _FILTER, "The same as strict. Added after the first results."
    ),
    "file ends after week 3": Reading(
        _FILTER, "The series is cut after three test weeks, then filtered. Those weeks are scored."
    ),
    "causal filter": Reading(_ENDS, "Each day is filtered as if the series ended there."),
    "last week repeated": Reading(_ENDS, "The past is extended by its last week, not mirrored."),
    "cut-off at 28 days": Reading("the cut-off", "1/14 is a share of the Nyquist frequency."),
    "bands not rescaled": Reading("the bands' scale", "Both keep the scale of the peaks."),
    "C on the past": Reading(_COST, "The stopping rule watches the last weeks of the history."),
    "C on the test week": Reading(_COST, "The stopping rule watches the first test week."),
    "full search for C": Reading(_COST, "The best of 1/8, 1/2, 2, 8 and 32."),
    "C fixed at 1": Reading(_COST, "No search: scikit-learn's default."),
    "narrow kernel": Reading(_WIDTH, "Gamma is four times as large."),
    "wide kernel": Reading(_WIDTH, "Gamma is a quarter as large."),
    "one day ahead": Reading(
        "the horizon",
        "Each day is forecast from measured values, as the delay in the paper's Figure 8 hints.",
    ),
    "first week only": Reading(_WEEKS, "The week after training, as in Table 3's first column."),
    "first three weeks": Reading(_WEEKS, "As in the paper, no model is over three weeks old."),
    "no holiday weeks": Reading(_WEEKS, "Weeks with a public holiday are left out."),
    "regions only": Reading(_LOAD, "Victoria; of the closer data, ONS South."),
    "local loads only": Reading(_LOAD, "The US zones; of the closer data, the substations."),
    "25 hidden units": Reading("the hidden size", "Both networks have the size the paper reports."),
    "one input trained longer": Reading(
        "the training",
        "The one-input network, of 10 units, trains about six times as long, and passes the "
        "blame back over two days.",
    ),
    "daily peaks scored": Reading("what is scored", "Only each day's highest value counts."),
    OUTSIDE_TOLERANCE: Reading(
        "the measure of error",
        "The count of days outside the paper's 5% tolerance, in place of MAPE. Half a day is "
        "added, so that a window with no miss has a ratio. Added after the first results.",
    ),
    SMOOTHED: Reading(
        "the naive forecast",
        "Last week's mean is repeated, shared among the weekdays as in the last four weeks. "
        "Added after the first results.",
    ),
}

#: What each interpretation changes in both `SVRMethod`s that a claim compares.
CHANGES: dict[str, dict[str, Any]] = {
    "only the past filtered": {"filtering": "past"},
    "past filtered, C on past": {"filtering": "past", "choose_on": "past"},
    "file ends after week 3": {"filtering": "three weeks"},
    "causal filter": {"filtering": "causal"},
    "last week repeated": {"padding": "last week"},
    "cut-off at 28 days": {"period": 28},
    "bands not rescaled": {"rescale": False},
    "C on the past": {"choose_on": "past"},
    "C on the test week": {"choose_on": "test"},
    "full search for C": {"costs": FULL_SEARCH},
    "C fixed at 1": {"costs": (1.0,)},
    "narrow kernel": {"gamma": 4.0},
    "wide kernel": {"gamma": 0.25},
    "one day ahead": {"horizon": 1},
}
#: The interpretations that score only the first so many weeks of a window.
FIRST_WEEKS = {"first week only": 1, "first three weeks": 3, "file ends after week 3": 3}

_SVR = [
    *["full search for C", "C fixed at 1", "narrow kernel", "wide kernel"],
    *["one day ahead", OUTSIDE_TOLERANCE],
]
_SUBSETS = ["first three weeks", "no holiday weeks", "regions only", "local loads only"]
_BANDS = ["cut-off at 28 days", "bands not rescaled"]
_REAL_TIME = ["strict", "causal filter", "last week repeated", *_BANDS, *_SVR, *_SUBSETS]

PLAN = Plan(
    "peaks",
    [
        Claim(
            "bands_beat_plain",
            "Splitting the daily peaks into sub-bands improves the SVR",
            "authors",
            "Fall in MAPE from the plain 84-lag SVR",
            [
                *["as published", "only the past filtered", "past filtered, C on past"],
                *["file ends after week 3", *_BANDS, "C on the past", *_SVR, *_SUBSETS],
            ],
        ),
        Claim(
            "more_lags",
            "An SVR on the last 84 days beats one on the last 7",
            "authors",
            "Fall in MAPE from the 7-lag SVR",
            ["as published", "C on the past", *_SVR, "first week only", *_SUBSETS],
        ),
        Claim(
            "lagged_inputs",
            "On the full load curve, a network with lagged inputs beats one with one input",
            "authors",
            "Fall in MAPE from the one-input network",
            [
                *["as published", "25 hidden units", "one input trained longer"],
                *["daily peaks scored", *_SUBSETS],
            ],
        ),
        Claim(
            "filter_leak",
            "Filtering the whole series, not just the past, makes sub-bands look better",
            "ours",
            "Fall in MAPE when the whole series is filtered",
            [
                *["strict", "last week repeated", "cut-off at 28 days", "C on the test week"],
                *["C fixed at 1", "one day ahead", OUTSIDE_TOLERANCE, *_SUBSETS],
            ],
        ),
        Claim(
            "bands_real_time",
            "Sub-bands still improve the SVR when only the past is filtered",
            "ours",
            "Fall in MAPE from the plain 84-lag SVR",
            _REAL_TIME,
        ),
        Claim(
            "beats_last_week",
            "In real time, the sub-band SVR beats repeating last week",
            "ours",
            "Fall in MAPE from repeating last week",
            [*_REAL_TIME, SMOOTHED],
        ),
    ],
    INTERPRETATIONS,
)
