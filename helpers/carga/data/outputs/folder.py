"""An output folder, in which carga replaces only what it wrote."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from carga.data.outputs import disk, ledger
from carga.data.outputs.inputs import Inputs, expanded
from carga.data.outputs.ledger import OUT_OF_DATE, Ledger, Standing
from carga.data.outputs.released import files_of_batch_run
from carga.data.outputs.survey import aside_messages, check_root, obstacle, refuse_foreign, survey
from carga.data.writing import patiently, write_atomically, write_csv
from carga.errors import InputError

_Found = dict[Path, Standing]


class OutputFolder:
    """A folder that one run writes its results in. Most runs need only `replacing`.

    Files are named by their paths from the folder. A name that ends in `/` stands for all that
    carga wrote in that subfolder.

    Parameters
    ----------
    root
        The folder. It is made when there is something to put in it.
    inputs
        The files that the run reads. None is ever moved or replaced.
    force
        Whether somebody else's file in the way is set aside. Otherwise it is an `InputError`.
    job
        With a name here, a run also clears whatever the last run of that name wrote.
    """

    #: How this folder's user chooses another, and asks for `force`.
    option, force_hint = "--out", "add --force"

    def __init__(
        self,
        root: str | Path,
        inputs: Iterable[str | Path] = (),
        force: bool = False,
        job: str = "",
    ) -> None:
        self.root, self.force, self.job = expanded(root).absolute(), force, job
        self._inputs = Inputs(inputs)
        self._leftovers: list[Path] | None = None

    @contextmanager
    def replacing(self, names: Iterable[str]) -> Iterator[Path]:
        """`begin`, give a draft folder to fill, and `publish` it if the block ends well."""
        names = list(names)
        self.begin(names)
        with self.draft() as draft:
            yield draft
            self.publish(draft, names)

    def check(self, names: Iterable[str]) -> None:
        """Raise `InputError` if these files may not be written. Nothing changes."""
        self._survey(*self._paths(names))

    def begin(self, names: Iterable[str]) -> None:
        """Check `names`, and move the earlier results to `out-of-date`, lest they look fresh."""
        targets, leftovers = self._paths(names)
        if self._leftovers is None:
            self._leftovers = [self.root / n for n in Ledger(self.root).jobs.get(self.job, [])]
            leftovers += self._leftovers
        if self._survey(targets, leftovers):
            with self._changing():
                self._swap(self._survey(targets, leftovers), {})

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """Give a hidden, empty folder to fill and `publish`. It is removed afterwards."""
        check_root(self.root, self.option)
        try:
            with disk.draft_in(self.root) as draft:
                yield draft
        except BaseException:
            if self._leftovers is not None and ledger.listed_under(self.root / OUT_OF_DATE):
                self.say(f"The earlier results are in {self.root / OUT_OF_DATE}.")
            raise

    def publish(self, draft: Path, names: Iterable[str] = (), complete: bool = True) -> None:
        """Swap in all the files of `draft` together, in place of themselves and of `names`.

        The earlier results are then deleted, unless this run is not `complete`.
        """
        parts = {self.root / part: draft / part for part in disk.contents(draft)}
        new = {to: part for to, part in parts.items() if part.is_symlink() or not part.is_dir()}
        names = list(names)
        with self._changing():
            cleared = [path for paths in self._paths(names) for path in paths]
            found = self._survey(new, cleared)
            if len(new) == 1 and found == dict.fromkeys(new, Standing.INTACT):
                found = {}  # One file is replaced in one step, so a reader never finds it missing.
            self._swap(found, new)
            for folder in parts.keys() - new.keys():
                folder.mkdir(parents=True, exist_ok=True)
            if complete:
                # A single table says nothing of the rest of the job, which may be still to come.
                rest = self._leftovers if names and self._leftovers else []
                self._discard([*new, *cleared, *rest], names)
            self._remember(new)

    def write_table(self, name: str, table: pd.DataFrame, complete: bool = True) -> None:
        """Publish one table, without its index."""
        self.check([name])
        with self.draft() as draft:
            write_csv(table, draft / name)
            self.publish(draft, complete=complete)

    def hand_over(self, files: Mapping[str, bytes]) -> None:
        """Write files that are the user's from then on, so that no later run replaces them."""
        if files:
            self.set_aside(files)
        with self._explained():
            for name, content in files.items():
                write_atomically(self.root / name, content)

    def set_aside(self, names: Iterable[str]) -> None:
        """Check `names`, and leave under them nothing but intact files of ours."""
        found = self._survey(*self._paths(names))
        others: _Found = {path: whose for path, whose in found.items() if whose != Standing.INTACT}
        if others:
            with self._explained():
                self._swap(others, {})

    def say(self, message: str) -> None:
        """Tell the user what became of a file."""
        print(message, file=sys.stderr)

    def _paths(self, names: Iterable[str]) -> tuple[list[Path], list[Path]]:
        """Return the files that `names` name, and ours in the subfolders that they name."""
        targets, leftovers = [], []
        for name in names:
            if not ledger.is_inside(name):
                raise InputError(f"{name!r} is not a name inside {self.root}. Give one as a.csv.")
            path = self.root / name
            if name.endswith("/"):
                leftovers += ledger.listed_under(path) or files_of_batch_run(path)
            else:
                targets.append(path)
        return targets, leftovers

    def _survey(self, targets: Iterable[Path], leftovers: Iterable[Path]) -> _Found:
        check_root(self.root, self.option)
        with self._explained():
            found = survey(self.root, targets, leftovers, self._inputs, self.option)
        if not self.force:
            refuse_foreign(found, self.option, self.force_hint)
        return found

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            held = [name for name in (error.filename, error.filename2) if name]
            name = next((name for name in held if ledger.PRIVATE not in str(name)), self.root)
            raise InputError(
                f"Cannot write {name}: {error.strerror or error}. "
                f"Close it in other programs, or choose another {self.option}."
            ) from error

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._explained(), disk.locked(self.root):
            yield

    def _below(self, folder: Path, path: Path) -> Path:
        return folder / path.relative_to(self.root)

    def _swap(self, found: _Found, new: dict[Path, Path]) -> None:
        """Move what was `found` out, and only then the `new` in: even a kill mixes no runs."""
        shelf, place = self.root / OUT_OF_DATE, disk.new_aside_folder(self.root)
        old = {p: self._below(shelf, p) for p, whose in found.items() if whose == Standing.INTACT}
        taken = {target for target in old.values() if obstacle(self.root, target)}
        # A copy still waits only if no run has succeeded since, so it is the better one to keep.
        waiting = set(self._deletable(taken))
        spent = {path for path, target in old.items() if target in waiting}
        old = {path: target for path, target in old.items() if target not in taken}
        aside = {p: self._below(place, p) for p in found if p not in old and p not in spent}
        try:
            with disk.draft_in(self.root) as bin_, disk.moving() as move:
                move(aside.items())
                move((path, bin_ / str(number)) for number, path in enumerate(spent))
                ledger.enter({target: ledger.digest(path) for path, target in old.items()})
                move(old.items())
                ledger.enter({target: ledger.digest(part) for target, part in new.items()})
                move((part, target) for target, part in new.items())
        finally:
            with suppress(OSError):
                self._tidy([*found, *old.values(), *aside.values(), *new])
        for message in aside_messages(aside, found, place):
            self.say(message)

    def _deletable(self, paths: Iterable[Path]) -> list[Path]:
        ours = [path for path in paths if ledger.listed_standing(path) == Standing.INTACT]
        read = self._inputs.among(ours)
        return [path for path in ours if path not in read]

    def _discard(self, replaced: list[Path], names: list[str]) -> None:
        """Delete the out-of-date copies of what a run has replaced."""
        shelf = self.root / OUT_OF_DATE
        copies = {self._below(shelf, path) for path in replaced}
        for name in (name for name in names if name.endswith("/")):
            copies.update(ledger.listed_under(shelf / name))
            copies.update(ledger.listed_under(self.root / name / OUT_OF_DATE))
        with suppress(OSError):  # One that is open elsewhere goes next time.
            for path in self._deletable(copies):
                patiently(path.unlink)
            self._tidy(copies)

    def _tidy(self, paths: Iterable[Path]) -> None:
        gone = [path for path in paths if not disk.is_there(path)]
        ledger.strike(gone)
        disk.remove_empty(up for path in gone for up in path.parents if self.root in up.parents)

    def _remember(self, new: Iterable[Path]) -> None:
        """Note the files as this job's, and as no other's."""
        listed, names = Ledger(self.root), {p.relative_to(self.root).as_posix() for p in new}
        before, places = dict(listed.jobs), (self.root, self.root / OUT_OF_DATE)
        for job, earlier in before.items():
            left = [name for name in earlier if any((place / name).exists() for place in places)]
            listed.jobs[job] = sorted(set(left) - names)
        if self.job:
            listed.jobs[self.job] = sorted({*listed.jobs.get(self.job, []), *names})
        if listed.jobs != before or not listed.is_root:
            listed.is_root = True
            listed.save()
