import stat

from carga.cli import main
from carga.data import _locations as locations
from carga.data._locations import lesson_paths


def test_a_second_copy_keeps_edits_and_restores_what_is_missing(tmp_path, capsys):
    folder = tmp_path / "minhas lições" / "curso"
    assert main(["lessons", str(folder)]) == 0
    originals = {path.name: path.read_bytes() for path in lesson_paths()}
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == originals
    edited, *_, removed = sorted(folder.iterdir())
    edited.write_bytes(b"my answers")
    removed.unlink()
    assert main(["lessons", str(folder)]) == 0
    now = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert now == originals | {edited.name: b"my answers"}
    report = capsys.readouterr().out
    assert report.count("Kept your") == 1
    assert f"Kept your {edited.name}" in report


def test_copies_of_read_only_lessons_are_writable(tmp_path, monkeypatch):
    monkeypatch.setattr(locations, "NOTEBOOKS", tmp_path)
    (tmp_path / "01_lesson.ipynb").touch(mode=0o444)
    main(["lessons", str(tmp_path / "mine")])
    assert (tmp_path / "mine" / "01_lesson.ipynb").stat().st_mode & stat.S_IWUSR


def test_a_file_in_the_folders_place_is_refused(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert main(["lessons", str(tmp_path / "taken")]) == 2
    assert "Choose a folder that you can write to" in capsys.readouterr().err
