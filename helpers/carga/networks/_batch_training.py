"""Train a batch of time-delay networks at once, with the same weights as `fit` gives each.

One small network cannot fill a processor, since each row needs the weights from the row before.
Here every array has a column, or SIMD *lane*, for each of `LANES` networks of one shape. numba has
no vector type, and its loops over short rows are several times slower, so one is defined in LLVM.
The operations and their order are those of `_time_delay.sweep`, so the weights agree to the bit.

A plain loop triples the feeder audit's training time, and `make reproduce` has none to spare.
"""

import copy
import operator
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from carga._common import Floats
from carga.networks._time_delay import TimeDelayNetwork

LANES = 16
#: Callers leave out an intrinsic's first argument, which numba's type hints do not know.
_intrinsic: Any = intrinsic
_IR_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
Rule = Literal["after", "during"]
Fitted = dict[Rule, TimeDelayNetwork]


def zero_rows(count: int) -> Floats:
    """Return `count` rows of zeros that start on a 64-byte boundary, where they load fastest."""
    memory = np.zeros(count * LANES + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count * LANES].reshape(count, LANES)


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(f"Vector{LANES}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _IR_VECTOR)


_VECTOR = _Vector()


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    place = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return cgutils.gep(builder, builder.bitcast(matrix.data, _IR_VECTOR.as_pointer()), place)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _VECTOR:
        return value
    number, vector = context.cast(builder, value, kind, types.float64), _IR_VECTOR(None)
    for lane in range(LANES):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


@_intrinsic
def load(_: Any, matrix: Any, place: Any) -> Any:
    """Return a row of a C-ordered float matrix with `LANES` columns. Nothing checks its shape."""
    return _VECTOR(matrix, place), lambda *call: call[1].load(_row(*call), align=8)


@_intrinsic
def store(_: Any, matrix: Any, place: Any, vector: Any) -> Any:
    """Overwrite a row of such a matrix."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=8)

    return types.void(matrix, place, vector), generate


def _define(function: Callable[..., Any], build: Callable[[Any, Any, Any], Any]) -> None:
    """Let `function` take two vectors, or a vector and a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return build(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    @_intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _VECTOR(a, b), generate

    @overload(function)
    def choose(a: Any, b: Any):  # type: ignore[no-untyped-def]
        def call(a: Any, b: Any):  # type: ignore[no-untyped-def]
            return apply(a, b)

        return call if _VECTOR in (a, b) else None


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))
_define(max, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))


@njit(cache=True, error_model="numpy", inline="always")
def _logistic(total: Any) -> Any:
    """Return `(1 + tanh(total / 2)) / 2`, with the tanh of `tanh_in_place`."""
    x = min(max(total, -40.0), 40.0) / 32
    s = x * x
    p = x * (135135 + s * (17325 + s * (378 + s)))
    q = 135135 + s * (62370 + s * (3150 + s * 28))
    for _ in range(4):
        p, q = 2 * p * q, p * p + q * q
    return (1 + p / q) / 2


@njit(cache=True, error_model="numpy")
def sweep_lanes(
    weights: Floats, steps: Floats, table: Floats, units: int, settings: Floats, learn: bool
) -> Floats:
    """Pass once through the rows, and return each lane's sum of squared errors.

    `weights` and `steps` hold the hidden layer, flattened, and then the output unit, and change in
    place. `table[k]` holds row k's inputs and then its target. `settings` has a row of learning
    rates and one of momenta. Every array is C-ordered, with `LANES` on its last axis.
    """
    measured, second = table.shape[1] - 1, len(weights) - units - 1
    width = second // units
    inputs, hidden = np.zeros((width, LANES)), np.ones((units + 1, LANES))
    inputs[width - 1] = 1.0
    squares = np.zeros((1, LANES))
    rate, momentum = load(settings, 0), load(settings, 1)
    for k in range(len(table)):
        for i in range(measured):
            store(inputs, i, load(table, k * (measured + 1) + i))
        for j in range(units):
            total = load(inputs, 0) * load(weights, j)
            for i in range(1, width):
                total = total + load(inputs, i) * load(weights, i * units + j)
            store(hidden, j, total)
        total = load(weights, second + units)
        for j in range(units):
            signal = _logistic(load(hidden, j))
            store(hidden, j, signal)
            total = total + signal * load(weights, second + j)
        output = _logistic(total)
        error = load(table, k * (measured + 1) + measured) - output
        store(squares, 0, load(squares, 0) + error * error)

        if learn:
            output_delta = rate * error * output * (1 - output)
            for j in range(units):
                signal = load(hidden, j)
                hidden_delta = output_delta * load(weights, second + j) * signal * (1 - signal)
                for i in range(width):
                    _update(weights, steps, i * units + j, momentum, load(inputs, i) * hidden_delta)
            for j in range(units + 1):
                _update(weights, steps, second + j, momentum, output_delta * load(hidden, j))

        for i in range(width - 2, measured - 1, -1):
            store(inputs, i, output if i == measured else load(inputs, i - 1))
    return squares[0]


@njit(cache=True)
def _update(weights: Floats, steps: Floats, place: int, momentum: Any, change: Any) -> None:
    step = momentum * load(steps, place) + change
    store(steps, place, step)
    store(weights, place, load(weights, place) + step)


class Training(NamedTuple):
    """A network to train, and the values of `epoch_error` under which to stop it.

    The stopping rule does not affect the updates, so one run serves both rules.
    """

    network: TimeDelayNetwork
    rows: Floats
    targets: Floats
    rules: tuple[Rule, ...] = ("after",)


@dataclass
class _Lane:
    """A training in progress, with the learning curve of each rule that has yet to stop it."""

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


def fit_batch(trainings: Sequence[Training]) -> list[Fitted]:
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
    """Train networks of one shape, and start the next in each lane that becomes free."""
    weights, steps = (zero_rows((measured + fed_back + 2) * units + 1) for _ in range(2))
    table = zero_rows(count * (measured + 1)).reshape(count, -1, LANES)
    settings = zero_rows(2)
    busy: dict[int, _Lane] = {}
    while waiting or busy:
        for n in [n for n in range(LANES) if n not in busy][: len(waiting)]:
            place = waiting.popleft()
            network, rows, targets, rules = trainings[place]
            network = copy.copy(network)
            table[:, :-1, n], table[:, -1, n], first, second = network._initialise(rows, targets)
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
