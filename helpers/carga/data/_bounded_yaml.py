"""Read YAML within limits, since a few lines of aliases can stand for gigabytes."""

from typing import Any

import yaml

from carga._messages import shortened
from carga.errors import InputError

MAX_LENGTH = 5_000_000
MAX_DEPTH = 30
#: What aliases may add: characters, with `_VALUE_COST` more for each value.
MAX_REPEATED = 1_000_000
_VALUE_COST = 10


class BeyondLimits(InputError):
    """The YAML may be valid, but is too large or too deep to use."""


class BoundedLoader(yaml.SafeLoader):
    """Measure each value as if its aliases were written out, before anything is built."""

    def __init__(self, stream: str | bytes) -> None:
        if len(stream) > MAX_LENGTH:
            raise BeyondLimits(f"is longer than {MAX_LENGTH // 10**6} MB. Split it.")
        super().__init__(stream)
        self._measures: dict[yaml.Node, tuple[int, int]] = {}  # Each node's size and height.
        self._depth = self._repeated = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        is_alias = self.check_event(yaml.AliasEvent)
        self._check_depth(1)
        self._depth += 1
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if not is_alias:
            self._measures[node] = self._measure(node)
            return node
        if node not in self._measures:
            raise BeyondLimits("has an alias inside its own anchor. Write the value out.")
        size, height = self._measures[node]
        self._check_depth(height)
        self._repeated += size
        if self._repeated > MAX_REPEATED:
            raise BeyondLimits(
                f"has aliases that repeat more than {MAX_REPEATED // 10**6} MB. Use fewer aliases."
            )
        return node

    def _check_depth(self, height: int) -> None:
        if self._depth + height > MAX_DEPTH:
            raise BeyondLimits(f"is nested more than {MAX_DEPTH} levels deep. Flatten it.")

    def _measure(self, node: yaml.Node) -> tuple[int, int]:
        if isinstance(node, yaml.ScalarNode):
            return _VALUE_COST + len(node.value), 1
        is_list = isinstance(node, yaml.SequenceNode)
        parts = node.value if is_list else [part for pair in node.value for part in pair]
        measures = [self._measures[part] for part in parts]
        return (
            _VALUE_COST + sum(size for size, _ in measures),
            1 + max((height for _, height in measures), default=0),
        )


def load_yaml(text: str | bytes, source: str, loader: type[BoundedLoader] = BoundedLoader) -> Any:
    """Return what `text` holds, or raise an `InputError` that names it as `source`."""
    try:
        return yaml.load(text, loader)
    except BeyondLimits as error:
        raise BeyondLimits(f"{source} {error}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = shortened(str(error.problem))
        raise InputError(f"{source}{line} is not valid YAML: {problem}.") from None
    except yaml.YAMLError:
        raise InputError(f"{source} is not YAML text. Save it as UTF-8.") from None
    except (ArithmeticError, AttributeError, LookupError, ValueError) as error:  # As in `!!int a`.
        raise InputError(
            f"{source} has a value that does not fit its type ({shortened(str(error))}). "
            "If it is text, put it in quotes."
        ) from None
