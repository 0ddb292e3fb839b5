"""Freeze the tbats package's answers for the combiner paper's series.

It needs an environment of its own, since it does not run on a current scikit-learn:
`pip install tbats "scikit-learn<1.6" pandas`. Then run this file from the project's root.
"""

from pathlib import Path

import pandas as pd
from tbats import BATS, TBATS

series = pd.read_csv("data/published/combiner_series.csv")["kwh_per_consumer"].to_numpy()
rows = []
for name, y in {"paper_36": series[24:60], "paper_60": series[:60]}.items():
    for kind in (BATS, TBATS):
        fit = kind(seasonal_periods=[12], show_warnings=False, n_jobs=1).fit(y)
        found = fit.params
        parts = found.components
        quantities = {
            "forecast": fit.forecast(12),
            "criterion": [fit.aic],
            "power": [found.box_cox_lambda] if parts.use_box_cox else [],
            "alpha": [found.alpha],
            "beta": [found.beta] if parts.use_trend else [],
            "phi": [found.phi] if parts.use_trend else [],
            "gamma": found.gamma_params,
            "ar": found.ar_coefs,
            "ma": found.ma_coefs,
            "harmonics": getattr(parts, "seasonal_harmonics", []),
            "seed": found.x0,
        }
        rows += [
            (name, kind.__name__, quantity, " ".join(f"{value:.12g}" for value in values))
            for quantity, values in quantities.items()
            if len(values)
        ]
table = pd.DataFrame(rows, columns=["series", "model", "quantity", "value"])
table.to_csv(Path(__file__).with_name("tbats_package.csv"), index=False)
