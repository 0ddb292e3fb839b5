"""Measure the reader's time and memory on a three-year 15-minute file, and on ten times that.

Run it with `python -m benchmarks.reading`. Each file is generated, then read in a new process.
"""

import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from carga import read_series

THREE_YEARS = 1096 * 96


def write_files(folder: Path, length: int) -> dict[str, Path]:
    """Save one generated series in three ways."""
    index = pd.date_range("1990-01-01", periods=length, freq="15min", name="time")
    load = pd.Series(np.random.default_rng(0).uniform(500, 5000, length).round(2), index, name="kW")
    paths = {name: folder / f"{name}.csv" for name in ("clean", "brazilian", "day a row")}
    load.to_csv(paths["clean"])
    load[::-1].to_csv(paths["brazilian"], sep=";", decimal=",", date_format="%d/%m/%Y %H:%M")
    days = pd.DataFrame(load.to_numpy().reshape(-1, 96), index[::96], index[:96].strftime("%H:%M"))
    days.to_csv(paths["day a row"])
    return paths


def read_once(path: Path) -> tuple[int, float, float]:
    """Return the values read, the CPU seconds, and the peak rise of resident memory in MB."""
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    start = time.process_time()
    try:
        count = read_series(path).count()
    finally:
        done.set()
        watcher.join()
    return count, time.process_time() - start, (max(sizes) - sizes[0]) / 1e6


def main() -> None:
    print(f"{'file':<10} {'values':>10} {'file MB':>8} {'CPU s':>6} {'peak MB':>8}")
    for times in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            for name, path in write_files(Path(folder), times * THREE_YEARS).items():
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    count, seconds, memory = pool.submit(read_once, path).result()
                size = path.stat().st_size / 1e6
                print(f"{name:<10} {count:>10,} {size:>8.1f} {seconds:>6.1f} {memory:>8.0f}")


if __name__ == "__main__":
    main()
