"""An audit's plan, fixed before any result is seen: its claims and their interpretations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from carga._messages import suggest
from carga.errors import InputError


class Reading(NamedTuple):
    """An interpretation of a paper: a `choice` that its text leaves open, and the option taken."""

    choice: str
    description: str


#: Every relative gain is also judged under this interpretation, on the main one's forecasts.
POOLED = "pooled errors"
POOLING = Reading(
    "how errors are averaged",
    "The main reading, scored by the ratio of mean errors, so that a wild window counts in full.",
)


@dataclass(frozen=True)
class Claim:
    """A central claim, and the signed effect that is positive where it is true.

    Parameters
    ----------
    name, statement
        Its id, and the claim as a short sentence.
    whose
        Whether the paper makes it, or we do.
    effect
        What is measured, in words that fit under an axis.
    readings
        The names of its interpretations. The first is the main one.
    kind
        How a `value` and its `reference` give the effect. "gain" is the relative reduction from
        the reference's error to the value, "gap" is the value minus the reference, and "margin" is
        `margin` minus the absolute gap.
    """

    name: str
    statement: str
    whose: Literal["authors", "ours"]
    effect: str
    readings: Sequence[str]
    kind: Literal["gain", "gap", "margin"] = "gain"
    margin: float = 0.0


@dataclass(frozen=True)
class Plan:
    """A study's claims, and every interpretation by name."""

    study: str
    claims: Sequence[Claim]
    readings: Mapping[str, Reading]

    def __post_init__(self) -> None:
        for claim in self.claims:
            for name in set(claim.readings) - set(self.readings):
                hint = suggest(name, self.readings)
                raise InputError(f"The claim {claim.name} names no reading {name!r}. {hint}")

    def claim(self, name: str) -> Claim:
        """Return the claim called `name`."""
        claims = {claim.name: claim for claim in self.claims}
        if name not in claims:
            raise InputError(f"{self.study} has no central claim {name!r}. {suggest(name, claims)}")
        return claims[name]

    def reading(self, name: str) -> Reading:
        """Return the interpretation called `name`."""
        return POOLING if name == POOLED else self.readings[name]
