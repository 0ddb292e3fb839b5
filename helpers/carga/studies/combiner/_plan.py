"""What the audit of the combiner study measures: its claims, interpretations, windows and series.

Nothing in the method is random, so there are no seeds.
"""

from carga.course.auditing import Claim, Plan, Reading

#: A window is a calendar year. These are all that have three years of history before them.
ORIGINAL_YEARS, NATIONAL_YEARS = range(2019, 2022), range(2006, 2026)
#: The paper's class of consumer, and the two others that are bundled.
CLASS, OTHER_CLASSES = "residential", ("commercial", "industrial")
#: For all 27 states: the ten years that end with the paper's.
STATE_YEARS = range(2012, 2022)
PANDEMIC_YEARS = (2020, 2021)
#: The paper gives no number. With four, R's forecasts give both of its lists of three models.
FOURIER_PAIRS = 4

_FOURIER, _WEIGHTS, _FITS = "the number of Fourier pairs", "the weights", "how models are fitted"
_INTERPRETATIONS = {
    "as published": Reading(
        "the reading of the paper",
        "The three models of lowest MAD in the test year, a weight for each month, four Fourier "
        "pairs and additive Holt-Winters. The paper's own experiment takes the models that it "
        "names, and Table 3's exchange of weights.",
    ),
    "strict": Reading(
        "the real-time design",
        "The same, but the three models are those of lowest MAD in the year before the test.",
    ),
    "one weight a model": Reading(_WEIGHTS, "From each model's MAD, as section 3.3 reads."),
    "no negative weights": Reading(
        _WEIGHTS, "Cut at zero and rescaled, since the paper calls its mix convex."
    ),
    "the paper's three models": Reading(
        "which models are mixed",
        "Always TSLMTS, TSLMS and SNAIVE, as in the abstract. With five years, DC for SNAIVE.",
    ),
    "one rival for all years": Reading(
        "which model counts as the best",
        "The paper's three models, against the one of them that is best over all of a series' "
        "test years, in place of each year's winner.",
    ),
    "the abstract's model": Reading(
        "the models, weights and rival",
        "The paper's three models with one weight each, as its abstract reads, against one rival "
        "for all years. Added after the results were seen.",
    ),
    "2 Fourier pairs": Reading(_FOURIER, "SARIMA_FOURIER has two pairs of waves."),
    "6 Fourier pairs": Reading(_FOURIER, "It has six, the most there can be."),
    "Fourier pairs by AICc": Reading(_FOURIER, "The criterion AICc chooses from one to six."),
    "multiplicative season": Reading(
        "the kind of Holt-Winters", "The season of AET multiplies its trend."
    ),
    "without BATS and TBATS": Reading(
        "the models in the race", "The two models whose fits vary most by software are left out."
    ),
    "plain likelihood": Reading(
        _FITS,
        "AET, BATS and TBATS without our penalty on large smoothing constants. Not on the states.",
    ),
    "R's forecasts": Reading(
        _FITS, "All thirteen come from R's forecast package, frozen. The paper's series only."
    ),
    "scored by MAD": Reading("the measure of error", "MAD in place of RMSE."),
    "without 2020 and 2021": Reading(
        "the pandemic years", "Those two test years are left out. Not on the paper's series."
    ),
    "all three classes": Reading(
        "the class of consumer", "Commerce and industry join the homes. Stand-in data only."
    ),
    "no exchange of weights": Reading(
        "the exchange in Table 3", "Each model keeps its own weights. The paper's series only."
    ),
    "five years of history": Reading("the length of history", "Five years in place of three."),
    "chosen on the test year": Reading(
        "which models are mixed", "The three models are chosen as the paper chose them."
    ),
}

_ALTERNATIVES = (
    "one weight a model", "no negative weights", "the paper's three models", "2 Fourier pairs",
    "6 Fourier pairs", "Fourier pairs by AICc", "multiplicative season", "without BATS and TBATS",
    "plain likelihood", "R's forecasts", "scored by MAD", "without 2020 and 2021",
)  # fmt: skip
_PUBLISHED = ("as published", *_ALTERNATIVES)
_STRICT = ("strict", *_ALTERNATIVES, "all three classes", "five years of history")

PLAN = Plan(
    "combiner",
    [
        Claim(
            "beats_best_member",
            "With three years of history, the mix beats the best of its three models",
            "authors",
            "Fall in RMSE from the member that is best in the test year",
            [*_PUBLISHED, "all three classes", "one rival for all years", "the abstract's model"],
        ),
        Claim(
            "beats_last_year",
            "With its models chosen on the test year, the mix beats repeating last year",
            "authors",
            "Fall in RMSE from repeating last year",
            [*_PUBLISHED, "all three classes"],
        ),
        Claim(
            "suits_short_history",
            "Mixing pays more with three years of history than with five",
            "authors",
            "Fall in the ratio of the mix's RMSE to its best member's, from five years to three",
            [*_PUBLISHED, "one rival for all years", "no exchange of weights"],
        ),
        Claim(
            "strict_beats_last_year",
            "In real time, the mix beats repeating last year",
            "ours",
            "Fall in RMSE from repeating last year",
            _STRICT,
        ),
        Claim(
            "strict_beats_best_member",
            "In real time, the mix beats the one model that was best the year before",
            "ours",
            "Fall in RMSE from the member that was best in the year before",
            _STRICT,
        ),
        Claim(
            "weights_beat_mean",
            "In real time, the paper's weights beat a plain mean of the same three models",
            "ours",
            "Fall in RMSE from the plain mean",
            [*_STRICT, "chosen on the test year"],
        ),
    ],
    _INTERPRETATIONS,
)
