"""What the paper's introduction says of Brazil's industry, checked on the bundled data."""

from carga.course.lesson import Lesson
from carga.data import samples
from carga.evaluation import Effect, relative_gain
from carga.features.yearly_change import v12m


def record_introduction(lesson: Lesson) -> None:
    """Record industry's share of consumption, its fall in 2009, and its volatility."""
    national = samples.consumption()
    yearly, quarters = national.loc["2008"].sum(), national["industrial"].resample("QS").sum()
    lesson.record("industry.share", 100 * yearly["industrial"] / yearly["total"])
    lesson.record("industry.fall_2009", 100 * (1 - quarters["2009-01-01"] / quarters["2008-01-01"]))
    changes = v12m(national)["2004":"2009"]
    swings = (changes - changes.median()).abs().resample("YS").mean()
    rival = swings[["residential", "commercial"]].mean().idxmax()
    gain = relative_gain(swings["industrial"], swings[rival])
    lesson.record("industry.volatile", Effect(1 - gain.effect, 1 - gain.high, 1 - gain.low))
