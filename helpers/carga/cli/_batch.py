"""`carga batch`."""

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import psutil

from carga.cli._main import add_force, positive_int
from carga.errors import InputError
from carga.runs._batch.plan import find_plan, load_plan
from carga.runs._batch.runner import Workers, run_batch, run_locally


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, not {text!r}")
    return name, value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", help="a YAML file, or the name of a shipped plan")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="results' folder")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs",
        type=positive_int,
        metavar="N",
        help="local runs at once (default: one a core, if there is 1 GB of memory for each)",
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="send the runs to a Dask cluster")
    for flag, form, summary in (
        ("--set", "NAME=VALUE", "give a parameter this value, whatever the plan says"),
        ("--grid", "NAME=A,B", "give a parameter each of these values, whatever the plan says"),
    ):
        parser.add_argument(
            flag, type=_assignment, action="append", default=[], metavar=form, help=summary
        )
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="the limit for one run")
    add_force(parser)


@contextmanager
def _workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        affordable = min(os.cpu_count() or 1, psutil.virtual_memory().available // 2**30)
        yield partial(run_locally, jobs or max(1, affordable))
        return
    if not find_spec("distributed"):
        raise InputError('--scheduler needs Dask. Install it: pip install "dask[distributed]"')
    from carga.runs._batch.cluster import connect, run_on_cluster

    with connect(scheduler) as client:
        yield partial(run_on_cluster, client)


def run(arguments: argparse.Namespace) -> int:
    path = find_plan(arguments.plan)
    plan = load_plan(path, dict(arguments.set), dict(arguments.grid), arguments.timeout)
    with _workers(arguments.jobs, arguments.scheduler) as workers:
        counts = run_batch(plan, arguments.out, workers, [path], arguments.force)
    print(f"Runs: {counts.done} done, {counts.reused} already up to date, {counts.failed} failed.")
    print(f"Results: {arguments.out / 'runs.csv'} and {arguments.out / 'forecasts.csv'}")
    return 1 if counts.failed else 0
