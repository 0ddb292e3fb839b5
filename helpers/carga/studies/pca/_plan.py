"""What the audit of the PCA study measures: its claims, interpretations, windows and seeds."""

from carga.course.auditing import Claim, Plan, Reading

#: A window is the twelve months to a September, like the paper's test year.
LAST_MONTH = 9
#: The bundled windows: the paper's test year, and every later one.
YEARS = range(2011, 2026)
#: The paper's 90 months, of which the last 12 test and the 15 before them validate.
STUDY_MONTHS, VALIDATION_MONTHS = 90, 15
SERIES = "industrial"
#: With national indicators: the paper's state, its two neighbours, and the two largest consumers.
STATES: tuple[str, ...] = ("SC", "PR", "RS", "SP", "MG")
#: Each window has its own seeds, so that the confidence interval includes their variability.
N_SEEDS = 2
WIDTHS = range(1, 31)
#: Interpretations that change the inputs search these widths, and "short search" is their control.
SHORT_WIDTHS = (1, 2, 5, 10)

_SHORT = " Short search."
_INTERPRETATIONS = {
    "as published": Reading(
        "the reading of the paper",
        "The same month's indicators, without the target. Of 60 shapes, the best in the test year.",
    ),
    "chosen on validation": Reading(
        "how the nets are chosen",
        "Each net, and the best member, is the best in the validation months.",
    ),
    "steadiest net": Reading(
        "how the nets are chosen",
        "The shape whose test error varies least over the starts and the neighbouring widths.",
    ),
    "steadiest for correlation": Reading(
        "how the nets are chosen",
        "The correlation net is the steadiest, as in Table II, and the others are the best.",
    ),
    "best of all starts": Reading(
        "how the nets are chosen", "The best net in the test year, over every shape and start."
    ),
    "seeds averaged": Reading("averaging over starts", "The mean of the starts' forecasts."),
    "scored by U": Reading("the measure of error", "Theil's U in place of MAPE."),
    "against last year": Reading(
        "the naive forecast", "MAPE against that of repeating last year, in place of U."
    ),
    "short search": Reading(
        "the number of shapes tried", "Eight shapes: one or two layers of 1, 2, 5 or 10 units."
    ),
    "target as an input": Reading(
        "whether the target is an input", "Table I to the letter: the target stays in." + _SHORT
    ),
    "absolute loadings": Reading(
        "the rule for loadings", "Variables are kept by the size of their loadings." + _SHORT
    ),
    "signs flipped": Reading(
        "the rule for loadings", "Components 2 and 3 point the other way." + _SHORT
    ),
    "twenty most correlated": Reading(
        "the correlation set",
        "The paper's count of 20, target included, in place of a threshold of 0.5." + _SHORT,
    ),
    "strict": Reading(
        "the real-time design",
        "Inputs as published a year before, 60 shapes judged on the validation months, and a "
        "combiner trained out of fold.",
    ),
    "combiner on fitted values": Reading(
        "what the combiner learns from", "It learns from the members' fits, as in the paper."
    ),
    "mean of the three nets": Reading("the combiner", "A plain mean replaces the fourth net."),
    "yearly changes": Reading(
        "levels or yearly changes", "Every variable is its change on a year before." + _SHORT
    ),
    "indicators forecast": Reading(
        "how future inputs are supplied",
        "The paper's same-month nets, fed each indicator's value a year before plus its recent "
        "yearly change." + _SHORT,
    ),
    "ridge refitted": Reading(
        "the ridge's training months", "Once tuned, the ridge also learns the validation months."
    ),
    "Santa Catarina alone": Reading(
        "the states included", "The main reading on the paper's own state. Closer data only."
    ),
}

_PUBLISHED = (
    "as published", "chosen on validation", "steadiest net", "best of all starts",
    "seeds averaged", "short search", "target as an input", "absolute loadings", "signs flipped",
)  # fmt: skip
_STRICT = (
    "strict", "seeds averaged", "combiner on fitted values", "mean of the three nets",
    "short search", "absolute loadings", "yearly changes", "indicators forecast",
)  # fmt: skip
_VERSUS_CORRELATION = ("steadiest for correlation", "twenty most correlated", "scored by U")
ONE_STATE = "Santa Catarina alone"

PLAN = Plan(
    "pca",
    [
        Claim(
            "beats_naive",
            "Given the same month's indicators, the combined nets beat the naive forecast",
            "authors",
            "Fall in Theil's U from 1, the score of repeating last month",
            [*_PUBLISHED, "against last year", ONE_STATE],
        ),
        Claim(
            "beats_correlation",
            "The combined nets beat a net whose inputs are chosen by correlation",
            "authors",
            "Fall in test MAPE from the correlation net's",
            [*_PUBLISHED, *_VERSUS_CORRELATION, ONE_STATE],
        ),
        Claim(
            "beats_members",
            "The combination beats the best of its three nets",
            "authors",
            "Fall in test MAPE from the best member's",
            [*_PUBLISHED, "scored by U", ONE_STATE],
        ),
        Claim(
            "components_choose_better",
            "The first principal component chooses better inputs than correlation does",
            "authors",
            "Fall in test MAPE from the correlation net's to component 1's",
            # Flipping components 2 and 3 cannot affect this claim.
            [*_PUBLISHED[:-1], *_VERSUS_CORRELATION, ONE_STATE],
        ),
        Claim(
            "strict_beats_last_year",
            "A year ahead in real time, the combined nets beat repeating last year",
            "ours",
            "Fall in MAPE from repeating last year",
            [*_STRICT, ONE_STATE],
        ),
        Claim(
            "strict_beats_ridge",
            "A year ahead in real time, the combined nets beat a ridge regression",
            "ours",
            "Fall in MAPE from a ridge regression on the same variables",
            [*_STRICT, "ridge refitted", ONE_STATE],
        ),
    ],
    _INTERPRETATIONS,
)
