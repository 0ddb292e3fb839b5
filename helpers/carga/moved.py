"""Keep the import paths of earlier releases working. Each old path is the new module itself."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: By released path under `carga`, where the module is today. "" marks a package that is gone.
MOVED = {
    "course.studies": "",
    "course.checks.lesson_03": "studies.textile.checks",
    "course.checks.lesson_04": "studies.pca.checks",
    "course.checks.lesson_05": "studies.feeders.checks",
    "course.checks.lesson_06": "studies.peaks.checks",
    "course.checks.lesson_07": "studies.combiner.checks",
    "course.plots.combiner": "studies.combiner.plots",
    "course.plots.feeders": "studies.feeders.plots",
    "course.plots.forecast": "automatic.charts",
    "course.plots.pca": "studies.pca.plots",
    "course.plots.peaks": "studies.peaks.plots",
    "course.plots.textile": "studies.textile.plots",
    "course.studies.feeders": "studies.feeders.data",
    "course.studies.indicators": "course.indicators",
    "course.studies.pca_claims": "studies.pca.claims",
    "course.studies.pca_data": "studies.pca.data",
    "course.studies.peaks_claims": "studies.peaks.claims",
    "course.studies.peaks_scores": "studies.peaks.scores",
    "course.studies.showdown": "course.showdown",
    "course.studies.side_files": "course.side_files",
    "course.studies.temperatures": "studies.textile.temperatures",
    "data.reading.anchor": "data.reading.time_column",
    "data.reading.job": "data.reading.request",
    "data.reading.words": "data.reading.vocabulary",
    "features.inspection": "automatic.inspection",
    "forecasters.automatic": "automatic.procedure",
    "forecasters.candidates": "automatic.methods",
    "forecasters.contest": "automatic.contest",
    "forecasters.feeders": "forecasters.feeder_tdnn",
    "forecasters.pca": "forecasters.pca_combination",
    "forecasters.textile": "forecasters.textile_mlp",
}


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "carga" or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[old])

    def exec_module(self, module: ModuleType) -> None:
        if new := MOVED[module.__name__.removeprefix("carga.")]:
            # Python hands back whatever stands under the name once this returns.
            sys.modules[module.__name__] = importlib.import_module(f"carga.{new}")


def keep_old_paths() -> None:
    """Let Python find the paths of `MOVED`, before any file that an upgrade left behind."""
    if not any(isinstance(finder, _OldPaths) for finder in sys.meta_path):
        sys.meta_path.insert(0, _OldPaths())
