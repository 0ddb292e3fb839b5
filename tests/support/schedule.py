"""Which tests make up the quick sample, and in which order the workers take the tests."""

import inspect
from collections import defaultdict

#: The quick sample takes the first test function of each file, and every nth one after it.
QUICK_STRIDE = 8
#: A test that uses one of these starts a process, runs a lesson or reads publishers' files.
_COSTLY = {
    "subprocess", "running", "Study", "execute_notebook", "run_lesson", "write_notebook",
    "real_data", "released",
}  # fmt: skip
#: Each of these goes whole to one worker, and first: two workers that meet the same numba
#: function before it is cached both compile it.
_COMPILING = ("tests/forecasters/", "tests/networks/")
#: These come next, so that the run ends on short files and no worker waits long for another.
_LONG = ("tests/lessons/", "notebooks/", "tests/studies/", "tests/runs/", "tests/release/")


def _names_used(item):
    """Return the names in a test and its fixtures, and in the functions of its file behind them."""
    found, waiting = set(), {item.originalname, *item.fixturenames}
    while waiting:
        found.add(name := waiting.pop())
        function = inspect.unwrap(vars(item.module).get(name))
        if inspect.isfunction(function) and function.__module__ == item.module.__name__:
            codes = [function.__code__]
            for code in codes:
                codes += filter(inspect.iscode, code.co_consts)
                waiting |= set(code.co_names) - found
    return found


def quick_sample(items):
    """Return the first case of some test functions of each file, leaving out the costly ones."""
    by_file = defaultdict(dict)
    for item in items:
        if hasattr(item, "originalname") and not item.get_closest_marker("slow"):
            by_file[item.path].setdefault(item.originalname, item)
    return [
        item
        for firsts in by_file.values()
        for item in [i for i in firsts.values() if not _COSTLY & _names_used(i)][::QUICK_STRIDE]
    ]


def group_of(item):
    """Name the tests that one worker runs together, to share their fixtures or their kernel."""
    file = item.nodeid.partition("::")[0]
    return next((folder for folder in _COMPILING if file.startswith(folder)), file)


def turn_of(item):
    """Return a number by which to sort the tests."""
    folders = (*_COMPILING, *_LONG, "")
    return next(turn for turn, folder in enumerate(folders) if item.nodeid.startswith(folder))
