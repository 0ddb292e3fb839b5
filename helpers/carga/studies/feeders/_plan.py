"""What the audit of Gomes (2015) asks, and on which windows, series and seeds.

A *case* is one series on one weekday in one window. Each case has a seed of its own, drawn from the
audit's, so a window's score is an average over as many random starts as it has cases.

The interpretations "last step added" and "without Stentaway" came after the results were seen.
"""

from carga.course.auditing import Claim, Plan, Reading

#: Zones 3 and 7 are zone 2 rescaled, and zone 6 is nearly so.
ZONES = tuple(f"zone_{number}" for number in range(1, 21) if number not in (3, 6, 7))
#: Twelve windows of five weeks, nine weeks apart, span the two years that the training leaves.
WINDOWS, WEEKS_APART = 12, 9
#: Feeder A's 3,000 hours. Every zone is in every window, and moves on by a weekday in the next.
TRAIN_DAYS = 125
#: The larger networks cost ten times as much, so they take this many zones a window, in rotation,
#: and this many weekdays of a substation.
SAMPLED_ZONES, SAMPLED_WEEKDAYS = 8, 4
#: A substation gives this many last windows, on every weekday, after this many training days.
SUBSTATION_WINDOWS, SUBSTATION_TRAIN_DAYS = 8, 26
#: The mean relative errors (%) of Tables 16 and 12: the largest that the thesis calls good, and
#: the largest of its 3-5 networks.
GOOD_ERROR, SMALL_NET_ERROR = 2.274, 0.964

#: The one interpretation that applies only to the publishers' data.
WITHOUT_STENTAWAY = "without Stentaway"

_ORDER = "the order of the training rows"
_FEEDBACK = "whether outputs are fed back"
_WORK = "how training work is counted"
_MEASURE = "the measure of error"

INTERPRETATIONS = {
    "as published": Reading(
        "the reading of the thesis",
        "Table 1's inputs, one step ahead, scaled on all 150 days. Rows in time order, starts "
        "within 0.5 of zero, the error measured after each epoch, and a signed mean error.",
    ),
    "strict": Reading(
        "the strict protocol",
        "A plain 3-5 network, scaled on its training days, with rows in time order. Scored by MAD.",
    ),
    "error during the epoch": Reading(
        "when an epoch's error is measured",
        "The stopping rule gathers the error row by row, while the weights move.",
    ),
    "days shuffled": Reading(
        _ORDER, "Whole days in one random order. Table 1's feedback needs a day's hours in order."
    ),
    "rows shuffled": Reading(_ORDER, "The training rows in one random order."),
    "no feedback": Reading(_FEEDBACK, "Measured loads are the only inputs, as in equation 7."),
    "Table 1's feedback": Reading(_FEEDBACK, "The last two outputs are inputs as well."),
    "starts from 0 to 1": Reading(
        "the starting weights", "Weights start evenly between 0 and 1, as MATLAB's rand gives them."
    ),
    "absolute error": Reading(
        "whether errors keep their signs", "The mean relative error drops its signs: the MAPE."
    ),
    "running free": Reading(
        "one step ahead or 120",
        "Outputs replace the measured inputs, as section 4.1.4 can be read.",
    ),
    "against 5-10 alone": Reading("the rival network", "The 10-15 network is left out."),
    "weight updates": Reading(
        _WORK, "Epochs times weights, which stands for the thesis's seconds."
    ),
    "epochs to equal error": Reading(
        _WORK, "The epochs that each takes to reach the higher of the two final training errors."
    ),
    "bar at 0.964%": Reading(
        "the bar for a good error", "The bar is the larger error of the thesis's two 3-5 networks."
    ),
    "whole series": Reading(
        "joined weekdays or the whole series",
        "Trained on every day of the same weeks, and tested on the next 120 hours, as is the "
        "naive forecast.",
    ),
    "outages repaired": Reading(
        "the repair of outages",
        "Both forecasts get load repaired from its past, and outages are not scored.",
    ),
    "10-15 network": Reading("the network's size", "The thesis's largest, on the sampled zones."),
    "scored by MAPE": Reading(_MEASURE, "Percentage errors, which weigh the night more."),
    "last step added": Reading(
        "the naive rival",
        "The rival adds to the last value the change that the same hour brought a week before.",
    ),
    WITHOUT_STENTAWAY: Reading("the substations", "Only Geevor and Adamstown are scored."),
    "first day only": Reading("the horizon", "Only the first 24 steps are scored."),
}

_SIZES = ("as published", "error during the epoch", "days shuffled", "no feedback")
_STRICT = (
    "strict", "rows shuffled", "error during the epoch", "starts from 0 to 1",
    "Table 1's feedback", "whole series", "outages repaired", "10-15 network", "scored by MAPE",
)  # fmt: skip

PLAN = Plan(
    "feeders",
    [
        Claim(
            "small_net_fastest",
            "The smallest network, 3-5, trains in fewer epochs than the two larger ones",
            "authors",
            "Fall in epochs from the larger networks",
            [*_SIZES, "against 5-10 alone", "weight updates"],
        ),
        Claim(
            "small_net_best",
            "The smallest network, 3-5, has a lower error than the two larger ones",
            "authors",
            "Fall in mean relative error from the larger networks",
            [*_SIZES, "against 5-10 alone", "absolute error", "running free"],
        ),
        Claim(
            "momentum_faster",
            "Momentum makes the network train in fewer epochs",
            "authors",
            "Fall in epochs from no momentum",
            [*_SIZES[:3], "starts from 0 to 1", "epochs to equal error"],
        ),
        Claim(
            "forecasts_well",
            "A network for each weekday usually has a mean error within 2.3%",
            "authors",
            "Points above 50% in the share of cases within the bar",
            [*_SIZES, "starts from 0 to 1", "absolute error", "running free", "bar at 0.964%"],
            kind="gap",
        ),
        Claim(
            "beats_last_value",
            "One hour ahead, the network beats a naive forecast from the last value",
            "ours",
            "Fall in MAD from the last value, repeated unless named",
            [*_STRICT, "last step added", WITHOUT_STENTAWAY],
        ),
        Claim(
            "beats_last_day",
            "Over 120 steps, the network beats repeating the last day",
            "ours",
            "Fall in MAD from the last day repeated",
            [*_STRICT, "first day only"],
        ),
    ],
    INTERPRETATIONS,
)
