"""Train many time-delay networks side by side: the same weights as `fit` gives, but sooner."""

import copy
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from carga._common import Floats
from carga.networks.lanes import sweep_lanes
from carga.networks.time_delay import TimeDelayNetwork
from carga.networks.vectors import LANES, zero_rows

Rule = Literal["after", "during"]
Fitted = dict[Rule, TimeDelayNetwork]


class Training(NamedTuple):
    """A network to train, and the values of `epoch_error` under which to stop it.

    The rule moves no weight, so one run serves both.
    """

    network: TimeDelayNetwork
    rows: Floats
    targets: Floats
    rules: tuple[Rule, ...] = ("after",)


@dataclass
class _Lane:
    """A training under way, with the learning curve of each rule that has yet to stop it."""

    place: int
    network: TimeDelayNetwork
    curves: dict[Rule, list[float]]
    fitted: Fitted = field(default_factory=dict)

    def end_epoch(self, rule: Rule, error: float, weights: Floats) -> None:
        curve = self.curves[rule]
        curve.append(error)
        converged = len(curve) > 1 and abs(curve[-1] - curve[-2]) <= self.network.tol
        if converged or len(curve) >= self.network.max_epochs:
            self.fitted[rule] = done = copy.copy(self.network)
            first, done.output_weights_ = np.split(weights.copy(), [-done.hidden - 1])
            done.hidden_weights_, done.epoch_error = first.reshape(-1, done.hidden), rule
            done.loss_curve_, done.n_iter_ = np.array(self.curves.pop(rule)), len(curve)
            done.converged_ = converged


def fit_together(trainings: Sequence[Training]) -> list[Fitted]:
    """Return a fitted copy of each training's network, for each of its rules."""
    by_shape = defaultdict(list)
    for place, (network, rows, _, _) in enumerate(trainings):
        by_shape[*rows.shape, network.fed_back, network.hidden].append(place)
    fitted = {
        lane.place: lane.fitted
        for shape, places in by_shape.items()
        for lane in _run_lanes(trainings, deque(places), *shape)
    }
    return [fitted[place] for place in range(len(trainings))]


def _run_lanes(
    trainings: Sequence[Training],
    waiting: deque[int],
    count: int,
    measured: int,
    fed_back: int,
    units: int,
) -> Iterator[_Lane]:
    """Train networks of one shape, and give a lane to the next as soon as it falls free."""
    weights, steps = (zero_rows((measured + fed_back + 2) * units + 1) for _ in range(2))
    table = zero_rows(count * (measured + 1)).reshape(count, -1, LANES)
    settings = zero_rows(2)
    busy: dict[int, _Lane] = {}
    while waiting or busy:
        for n in [n for n in range(LANES) if n not in busy][: len(waiting)]:
            place = waiting.popleft()
            network, rows, targets, rules = trainings[place]
            network = copy.copy(network)
            table[:, :-1, n], table[:, -1, n], first, second = network._begin(rows, targets)
            weights[:, n] = np.concatenate([first.ravel(), second])
            settings[:, n] = network.learning_rate, network.momentum
            busy[n] = _Lane(place, network, {rule: [] for rule in rules})

        errors = {
            rule: sweep_lanes(weights, steps, table, units, settings, rule == "during") / 2 / count
            for rule in ("during", "after")
        }
        for n, lane in list(busy.items()):
            for rule in list(lane.curves):
                lane.end_epoch(rule, errors[rule][n], weights[:, n])
            if not lane.curves:
                steps[:, n] = settings[:, n] = 0
                yield busy.pop(n)
