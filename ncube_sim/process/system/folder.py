"""The working folder, as a local."""

import os


class Folder:
    """A process's working folder. It follows the process's own calls of `os.chdir`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = path

    def enter(self) -> None:
        """Exchange the folder that is kept here with the present one."""
        path, self.path = self.path, os.getcwd()
        _change_folder(path)

    leave = enter


_change_folder = os.chdir  # the real one: a script gets another, which adds a `Folder`
