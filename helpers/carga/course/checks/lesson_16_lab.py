"""The judge of lesson 16's lab: an entry to GEFCom2012 that keeps the rules."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.competition import Task, open_competition, weekly_scores, weighted_rmse
from carga.course.competition.rules import PUBLISHED
from carga.course.competition.validation import pooled
from carga.course.labs import as_numbers, copied_columns, expect
from carga.data import samples

#: How far, as a share of its size, an entry may be from doubling when the load doubles.
_SLACK = 0.05
#: Sound entries land on either side of the benchmark, by the luck of the one forecast week.
_BAR = 120_000


@cache
def _sealed() -> tuple[Task, pd.DataFrame, pd.DataFrame]:
    """Return the task, its solution, and the temperatures that came after its end."""
    competition = open_competition()
    weather = competition.reveal_weather()
    return competition.task, competition.reveal(), weather[weather.index > competition.task.origin]


def _spoiled(value: Any, columns: list[Any], hours: pd.Index) -> Any:
    table = pd.DataFrame(value).astype(dict.fromkeys(columns, float))
    table.loc[table.index.isin(hours), columns] *= 1.5
    return table if value.ndim == 2 else table.iloc[:, 0].rename(value.name)


@contextmanager
def secrets_changed(namespace: dict[str, Any]) -> Iterator[None]:
    """Change the solution and the later weather, in `samples` and in a notebook's variables."""
    _, solution, weather = _sealed()
    read = samples._read

    def read_changed(name: str, step: str) -> pd.DataFrame:
        table = read(name, step)
        for secret in (solution, weather):
            table = _spoiled(table, [column for column in table if column in secret], secret.index)
        return table

    changed: dict[str, Any] = {}
    for secret in (solution, weather):
        for name, value in (namespace | changed).items():
            if columns := copied_columns(value, secret):
                changed[name] = _spoiled(value, columns, secret.index)
    kept = {name: namespace[name] for name in changed}
    try:
        namespace.update(changed)
        with patch.object(samples, "_read", read_changed):
            yield
    finally:
        namespace.update(kept)


def judge(function: Callable[..., Any]) -> str:
    """Demand an entry that reads no secret, and scores under the bar."""
    (load, stations, hours), solution, _ = _sealed()

    def run(given: pd.DataFrame) -> Floats:
        answer = function(given, stations, hours)
        if isinstance(answer, pd.DataFrame) and answer.shape == solution.shape:
            labelled = set(answer.columns) == set(load.columns) and hours.isin(answer.index).all()
            answer = answer.loc[hours, load.columns] if labelled else answer
        return as_numbers(answer, solution.shape, "Your entry")

    plain = run(load)
    with secrets_changed(getattr(inspect.unwrap(function), "__globals__", {})):
        moved = not np.allclose(plain, run(load), rtol=1e-9)
    if moved:
        expect(np.allclose(plain, run(load), rtol=1e-9), "Your entry varies. Fix its seed.")
    expect(
        not moved,
        "Your entry leaks: it moved when the solution and the forecast week's temperatures were "
        "changed. Read nothing from `samples`, and no table of the notebook: use the arguments.",
    )
    expect(
        np.linalg.norm(run(2 * load) / 2 - plain) < _SLACK * np.linalg.norm(plain),
        "Your entry ignores the load that it is given: it should double when the load does.",
    )
    entry = pd.DataFrame(plain, hours, load.columns)
    score, weeks = weighted_rmse(solution, entry, load.index[-1]), weekly_scores(solution, entry)
    expect(weeks.min() > 0.001 * load.mean(axis=None), "Your entry leaks: a week is perfect.")
    benchmark, lloyd = PUBLISHED.values()
    report = (
        f"You score {score:,.0f}: {pooled(weeks.iloc[:-1]):,.0f} in the hidden weeks and "
        f"{weeks.iloc[-1]:,.0f} in the forecast week. The benchmark scored {benchmark:,}, and "
        f"Lloyd {lloyd:,}."
    )
    expect(
        score < _BAR,
        f"{report} The bar is {_BAR:,}. Does your model bend with temperature, differ by hour, and "
        "follow the growth? Mend it on the validation rounds.",
    )
    return report
