"""Look at an output folder as its user would."""


def visible(folder):
    """Return the content of every file that is not hidden, by its path from `folder`."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        n: path.read_bytes() for n, path in paths.items() if path.is_file() and "/." not in f"/{n}"
    }


def set_aside(folder):
    """Return the name and content of each file that was set aside, the earliest first."""
    files = sorted(visible(folder / "set-aside").items(), key=lambda item: item[0].split("/"))
    return [(name.partition("/")[2], content) for name, content in files]


def lost(before, folder):
    """Return the names of those files of `before` whose content is nowhere in `folder`."""
    present = set(visible(folder).values())
    return sorted(name for name, content in before.items() if content not in present)
