"""Run the detectors on a series, and again on what was known at each origin of its backtest."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from carga._messages import check_horizon
from carga.automatic.detectors.clock_change import clock_change
from carga.automatic.detectors.closed_days import closed_days
from carga.automatic.detectors.closed_season import closed_season
from carga.automatic.detectors.fresh_fall import fresh_fall
from carga.automatic.detectors.history import Finding, History, Timeline
from carga.automatic.detectors.intermittent import intermittent
from carga.automatic.detectors.last_outage import last_outage
from carga.automatic.detectors.level_shift import level_shift
from carga.automatic.detectors.long_gap import long_gap, long_runs
from carga.automatic.detectors.many_outages import many_outages
from carga.automatic.detectors.month_length import month_length
from carga.automatic.detectors.never_measured import never_measured
from carga.automatic.detectors.new_holiday import new_holiday
from carga.automatic.detectors.noisy_shift import noisy_shift
from carga.automatic.detectors.one_off import one_off
from carga.automatic.detectors.running_total import refuse_running_total, usage
from carga.automatic.detectors.runs import marks
from carga.automatic.detectors.stray_negative import stray_negative
from carga.automatic.detectors.stuck_meter import stuck_meter
from carga.automatic.detectors.sudden_step import sudden_step
from carga.automatic.detectors.unfinished import unfinished
from carga.automatic.filling import filled, filled_from_before
from carga.automatic.inspection import Inspection, measured_span, repair_of, too_many_repairs
from carga.automatic.rulings import Rulings, advice
from carga.errors import InputError
from carga.features.calendar import Holidays
from carga.features.outages import Flags, Repair

#: In order: each sees the history as those before it have left it.
DETECTORS: tuple[tuple[str, Callable[[History], Finding | None]], ...] = (
    ("negative", stray_negative),
    ("month-length", month_length),
    ("intermittent", intermittent),
    ("closure", closed_season),
    ("closure", closed_days),
    ("stuck", stuck_meter),
    ("unfinished", unfinished),
    ("gap", long_gap),
    ("level-shift", noisy_shift),
    ("one-off", one_off),
    ("level-shift", sudden_step),
    ("level-shift", level_shift),
    ("level-shift", fresh_fall),
    ("new-holiday", new_holiday),
    ("outage", last_outage),
    ("outage", many_outages),
)
Findings = list[tuple[str, Finding]]


@dataclass(frozen=True)
class Examiner:
    """A series, and all that is worked out once for every origin because it looks only backwards.

    Attributes
    ----------
    given, y : pandas.Series
        The series as it came, and with its never-measured times stopped up.
    never : numpy.ndarray
        Stamps of the timeline at times that are never measured.
    skipped : numpy.ndarray
        Those that have no value. In `y` they repeat the value before.
    """

    given: pd.Series
    y: pd.Series
    time: Timeline
    repair: Repair
    suspect: Flags
    never: Flags
    skipped: Flags
    rulings: Rulings

    @classmethod
    def of(cls, given: pd.Series, time: Timeline, rulings: Rulings) -> "Examiner":
        """Stop up the times that were never measured, and repair the series."""
        count, zero = len(given), rulings.unmeasured == "zero"
        never = never_measured(time, given.notna().to_numpy())[0]
        empty = never[:count] & given.isna().to_numpy()
        y = given.mask(empty, 0 if zero else given.ffill())
        skipped = np.r_[empty, never[count:]] & (not zero)
        repair = repair_of(y)
        if "outage" in rulings.overrule:
            gaps = repair.report[repair.report["cause"] == "gap"]
            repair = Repair(filled_from_before(y, time), gaps, repair.unrepaired)
        suspect = y.index.isin(repair.report["time"]) & y.notna().to_numpy() & ~skipped[:count]
        return cls(given, y, time, repair, suspect, never, skipped, rulings)

    def at(self, count: int) -> "Examiner":
        """Return an examiner of the first values: this one, if they show the same empty times."""
        measured = self.given.notna().to_numpy()[:count]
        if measured.all():
            return self
        never = never_measured(self.time, measured)[0]
        if np.array_equal(never[:count][~measured], self.never[:count][~measured]):
            return self
        return self.of(self.given.iloc[:count], self.time, self.rulings)

    def examine(self, count: int) -> tuple[History, Findings]:
        """Run the detectors on the first `count` values."""
        values, kept = self.y.to_numpy()[:count], self.skipped[:count]
        history = History(self.time, values, self.suspect[:count], kept, np.zeros(count, bool))
        findings = []
        for kind, detector in DETECTORS:
            if (finding := detector(history)) is None:
                continue
            if kind in self.rulings.overrule:
                # The user vouches for these values, so nothing else may discard them either.
                finding = Finding("", keep=finding.discard)
            else:
                findings.append((kind, finding))
            history = history.after(finding)
        return history, findings

    def fill(self, values: np.ndarray) -> pd.Series:
        """Fill the gaps of the first values. The usual repair serves if they are its own."""
        count = len(values)
        usual = self.repair.series.iloc[:count]
        own = np.where(self.suspect[:count], np.nan, self.y.to_numpy()[:count])
        if np.array_equal(values, own, equal_nan=True) and not long_runs(self.time, np.isnan(own)):
            return usual
        if np.isnan(values).all():
            return usual
        return filled(pd.Series(values, usual.index, name=usual.name), self.time)


class Diagnosis(Inspection):
    """An inspection that has also run the detectors. Its `notes` hold their cautions."""

    examiner: Examiner

    def known_at(self, origin: pd.Timestamp) -> Inspection:
        """Return what the methods should learn from at `origin`, judged by nothing after it."""
        count = self.repaired.index.get_loc(origin) + 1
        examiner = self.examiner.at(count)
        history, findings = examiner.examine(count)
        values = np.where(history.suspect | history.hidden, np.nan, history.values)
        taught = examiner.fill(values)
        past = Inspection(taught, taught.mask(np.isnan(values)), self.repairs.iloc[:0], [])
        past.kinds = frozenset(kind for kind, _ in findings)
        past.corrections = tuple(f.restore for _, f in reversed(findings) if f.restore)
        for kind, finding in findings:
            if kind == "gap" and finding.hide is not None:
                past.unbroken = count - 1 - int(np.flatnonzero(finding.hide)[-1])
        return past


def diagnose(
    y: pd.Series,
    horizon: int,
    holidays: Holidays = None,
    rulings: Rulings | None = None,
    weather: pd.DataFrame | None = None,
) -> Diagnosis:
    """Inspect `y` as `inspect_series` does, and look for all else that would mislead a forecast.

    `weather` holds temperatures, by which a change of level is told from a change of weather.

    Raises
    ------
    InputError
        For a running total, and for times ahead that were never measured, unless `rulings` say
        what to do.
    """
    check_horizon(horizon)
    rulings = rulings or Rulings()
    y, notes = measured_span(y)
    if rulings.running_total:
        y = measured_span(usage(y))[0]
    elif "running-total" not in rulings.overrule:
        refuse_running_total(y)
    if "clock-change" in rulings.overrule and y.index.tz is not None and y.index.freqstr != "D":
        y = y.tz_convert(dt.timezone(y.index[-1].utcoffset())).asfreq(y.index.freq)
    # A horizon beyond this is refused later, and must not be laid out first.
    time = Timeline.of(y, min(horizon, 2 * len(y)), holidays, weather)
    examiner = Examiner.of(y, time, rulings)
    y, repair, skipped = examiner.y, examiner.repair, examiner.skipped
    unmeasured = _unmeasured(examiner)
    history, findings = examiner.examine(len(y))
    if "clock-change" not in rulings.overrule and (finding := clock_change(history)):
        findings.append(("clock-change", finding))

    faulty = history.suspect | np.isnan(history.values)
    in_long_runs = marks(long_runs(time, faulty), len(y))
    enough = np.sum(~faulty) >= time.by_step(42, 26, 24, 12) * time.slots
    too_many_repairs(y, faulty[~in_long_runs] if enough else faulty)
    repaired = examiner.fill(np.where(faulty, np.nan, y))
    causes = repair.report.set_index("time")["cause"].reindex(y.index).astype(object)
    for kind, finding in findings:
        if finding.discard is not None:
            causes[finding.discard] = kind
    columns = {"time": y.index, "before": y, "after": repaired, "cause": causes}
    repairs = pd.DataFrame({name: column[faulty].array for name, column in columns.items()})
    # A gap that holds only discarded readings has had its caution.
    said = [(k, f) for k, f in findings if k != "gap" or y[f.hide].isna().any()]
    cautions = [f"{f.caution} {advice(kind)}" for kind, f in said if f.caution]
    data = Diagnosis(
        repaired, y.mask(faulty | skipped[: len(y)]), repairs, cautions + unmeasured + notes
    )
    data.examiner, data.kinds = examiner, frozenset(kind for kind, _ in findings)
    data.blank = skipped[len(y) :]
    return data


def _unmeasured(examiner: Examiner) -> list[str]:
    """Return the caution about times that were never measured, or refuse to forecast them."""
    y, time, rulings = examiner.given, examiner.time, examiner.rulings
    if not examiner.never.any():
        return []
    named, ahead = never_measured(time, y.notna().to_numpy())[1], examiner.never[len(y) :]
    cause = f"The series was never measured at these times: {named}."
    dates = time.name_stamps(np.r_[np.zeros(len(y), bool), ahead])
    if rulings.unmeasured == "zero":
        return [f"{cause} They count as zero, as asked."]
    if ahead.any() and rulings.unmeasured is None:
        raise InputError(
            f"{cause} So nothing can be said of {dates}. To leave such times empty in the "
            "forecast, pass unmeasured='skip' (--unmeasured skip). If nothing is used then, pass "
            "unmeasured='zero' (--unmeasured zero)."
        )
    return [f"{cause} The forecast is empty for {dates}."] if ahead.any() else []
