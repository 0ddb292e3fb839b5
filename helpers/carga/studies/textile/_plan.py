"""The audit's claims, interpretations, windows and seeds, fixed before its results were seen.

Five interpretations came later: "centred trend", "all chosen on training months", "bar at 17%",
"training months too" and "own past only".
"""

from carga.course.auditing import Claim, Plan, Reading

#: The bundled series is tested as in the paper, two years at a time: the first year of each window.
SERIES, WINDOWS, WINDOW_MONTHS = "industrial", range(2010, 2026, 2), 24
#: EPE's textile series is too short for that, so EPE's two series are tested a year at a time.
TEXTILES, STATE = "industrial/textile", "industrial/SC"
PUBLISHER_WINDOWS, PUBLISHER_WINDOW_MONTHS = range(2010, 2025), 12
#: Years of history before a window: the paper's nine where they exist, and never under five.
MOST_YEARS, FEWEST_YEARS = 9, 5
PANDEMIC = (2020, 2021)
#: Each window's error is the mean over this many seeds, counted up from the audit's `seed`.
#: An interpretation that needs its own search takes fewer, as the searches are most of the cost.
N_SEEDS, N_SIDE_SEEDS = 3, 1
#: The paper's narrow interval has this D, with "about 17%" of months outside. We allow up to 25%.
NARROW_D, NARROW_COVERAGE, MAX_PERCENT_OUTSIDE = 4.5, 0.83, 25.0
PRINTED_PERCENT_OUTSIDE = 17.0

#: The bundled indicators of the kinds that the paper lists for its 34.
SHORTLIST = (
    "ibc_br", "ibc_br_industria", "ibc_br_servicos", "pim_geral", "pim_transformacao",
    "pim_bens_consumo_semi_nao_duraveis", "pim_bens_intermediarios", "ipea_fbcf",
    "ipea_consumo_aparente_industria", "pmc_varejo", "pmc_ampliado", "pmc_supermercados",
    "pmc_moveis_eletro", "cambio_ptax", "cambio_efetivo_real", "selic", "credito_saldo_total",
    "m1", "ipca", "inpc", "focus_ipca_12m", "arrecadacao_federal", "secex_exportacoes",
    "secex_importacoes", "secex_importacoes_intermediarios", "secex_importacoes_bk", "icbr",
    "icbr_agro",
)  # fmt: skip

_AGE, _VALIDATION = "the age of the indicators", "the months that choose the design"
_NETWORK, _HORIZON, _SERIES = "the net's design", "the horizon", "the series"
_STATION, _RIDGE = "the weather station", "how the ridge is tuned"
INTERPRETATIONS = {
    "as published": Reading(
        _AGE,
        "Indicators are at least as old as the horizon. They and the design are chosen on all "
        "months, the test months included.",
    ),
    "same-month indicators": Reading(_AGE, "Indicators may come from the month being forecast."),
    "shortlist": Reading(
        "the list of indicators", "Only the 28 indicators of the kinds that the paper lists."
    ),
    "chosen on test months": Reading(_VALIDATION, "The test months alone choose the design."),
    "chosen on held-out months": Reading(
        _VALIDATION, "The last two training years, or the last third, choose the design."
    ),
    "all chosen on training months": Reading(
        _VALIDATION, "The same, and the training years alone choose the indicators and their lags."
    ),
    "text's net, from origin": Reading(
        _NETWORK,
        "The text's six-month net, with 6 units, and lags counted from the origin: the four best "
        "indicators at the origin, and demand six months before it.",
    ),
    "text's net, from target": Reading(
        _AGE,
        "The same net, with lags counted from the month being forecast: the four best indicators "
        "of that month, and demand at the origin.",
    ),
    "all inputs": Reading(_NETWORK, "No search: every candidate input, and 3 hidden units."),
    "seeds averaged": Reading("averaging the seeds", "The mean of the seeds' forecasts is scored."),
    "one month ahead": Reading(_HORIZON, "Only the shortest horizon is scored."),
    "a year ahead": Reading(_HORIZON, "Only the longest horizon is scored."),
    "two horizons each": Reading("the horizons compared", "1 and 3 months against 6 and 12."),
    "bar at 17%": Reading("the misses allowed", "The bar is the paper's 17%, in place of 25%."),
    "training months too": Reading(
        "the months that count",
        "Misses are counted over the training and test months, both of which the paper draws.",
    ),
    "without the pandemic": Reading("the years tested", "2020 and 2021 are not scored."),
    "textiles only": Reading(_SERIES, "Of the closer series, only Brazil's textile industry."),
    "Santa Catarina only": Reading(_SERIES, "Of the closer series, only that state's industry."),
    "strict": Reading(
        "what is known at the origin",
        "Every input, choice and weight uses only what was published by the window's first origin.",
    ),
    "refitted yearly": Reading(
        "how often the nets are refitted", "All is chosen and fitted anew for each test year."
    ),
    "all earlier years": Reading("the length of training", "History is not cut to nine years."),
    "inputs clipped": Reading(
        "inputs outside the training range", "Each input is held within its training range."
    ),
    "own past only": Reading(
        "whether the indicators are used", "No indicator and no ITMI: only demand's latest V12m."
    ),
    "ridge by leave-one-out": Reading(_RIDGE, "Its penalty is chosen by leaving out each month."),
    "D from training errors": Reading(
        "how the width is chosen", "D covers 83% of the training errors, not of unseen ones."
    ),
    "searched without ITMI": Reading(
        "how ITMI is left out", "The whole search is run with ITMI on offer, and again without."
    ),
    "demand's trend": Reading(
        "smoothing the demand",
        "Demand is its mean over the last 12 months. The paper's figure draws ITMI beside a trend.",
    ),
    "centred trend": Reading(
        "smoothing the demand", "Demand is its mean over the 12 months around, which adds no delay."
    ),
    "Belo Horizonte": Reading(_STATION, "Its temperatures, to 2020, in place of Porto Alegre's."),
    "regional temperatures": Reading(_STATION, "The bundled South and Southeast, to 2019."),
    "drift removed": Reading(
        "removing the drift",
        "V12m against Porto Alegre's ITMI (6-month mean, lag 4), each less its straight line.",
    ),
    "drift kept": Reading("removing the drift", "No straight line is taken out."),
}

_SUBSETS = ["without the pandemic", "textiles only", "Santa Catarina only"]
_PUBLISHED = [
    "as published", "same-month indicators", "shortlist",
    "chosen on test months", "chosen on held-out months", "all chosen on training months",
]  # fmt: skip
_STRICT = [
    "strict", "shortlist", "refitted yearly", "all earlier years", "all inputs", "inputs clipped",
    "seeds averaged", "one month ahead", "a year ahead",
]  # fmt: skip
_TEXT = ["text's net, from origin", "text's net, from target"]
_STATIONS = ["Belo Horizonte", "regional temperatures"]
_OUTSIDE = "The bar (25 unless named) less the percentage of months outside the band"

CLAIMS = [
    Claim(
        "beats_last_year",
        "The nets forecast better than last year's value",
        "authors",
        "Fall in MAPE from last year's value",
        [*_PUBLISHED, *_TEXT, "all inputs", "seeds averaged", "a year ahead", *_SUBSETS],
    ),
    Claim(
        "error_grows",
        "The nets are more accurate one month ahead than a year ahead",
        "authors",
        "Fall in MAPE from 12 months ahead to 1",
        [*_PUBLISHED, "all inputs", "seeds averaged", "two horizons each", *_SUBSETS],
    ),
    Claim(
        "band_covers",
        "The narrow band (D = 4.5) misses about 17% of months, or fewer",
        "authors",
        _OUTSIDE,
        [*_PUBLISHED, "a year ahead", "bar at 17%", "training months too", *_SUBSETS],
        kind="gap",
    ),
    Claim(
        "itmi_improves",
        "The cold index improves forecasts of textile demand",
        "authors",
        "Fall in MAPE from adding ITMI",
        [
            *_PUBLISHED,
            "searched without ITMI",
            "all inputs",
            "demand's trend",
            *_STATIONS,
            "without the pandemic",
        ],
    ),
    Claim(
        "strict_beats_last_year",
        "In real time, the nets beat last year's value",
        "ours",
        "Fall in MAPE from last year's value",
        [*_STRICT, "own past only", *_SUBSETS],
    ),
    Claim(
        "strict_beats_ridge",
        "In real time, the nets beat a ridge regression on the same inputs",
        "ours",
        "Fall in MAPE from the ridge regression",
        [*_STRICT, "ridge by leave-one-out", *_SUBSETS],
    ),
    Claim(
        "strict_band_covers",
        "In real time, a band sized from unseen errors misses about 17%, or fewer",
        "ours",
        _OUTSIDE,
        ["strict", "D from training errors", *_STRICT[1:4], "a year ahead", *_SUBSETS],
        kind="gap",
    ),
    Claim(
        "cold_leads",
        "Unusual cold leads textile demand by four months, beyond any shared drift",
        "ours",
        "Correlation",
        [
            "drift removed",
            "drift kept",
            "demand's trend",
            "centred trend",
            *_STATIONS,
            "without the pandemic",
        ],
        kind="gap",
    ),
]

PLAN = Plan("textile", CLAIMS, INTERPRETATIONS)
