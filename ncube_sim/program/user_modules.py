"""Importing a user's file and the modules beside it, always as they are on the disk now."""

import ast
import importlib
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

import cloudpickle

from ncube_sim.inputs.text import read_text
from ncube_sim.kernels import drop_stale_kernels, watch_dependencies
from ncube_sim.program.hooks import blaming
from ncube_sim.source import source_lines

_OURS = ("__main__", "ncube_sim", "ncube_programs", "ncube_configs", "ncube_examples")

_folders: list[Path] = []  # those that programs were loaded from
_appended: list[str] = []  # those of them that were added to `sys.path`, the latest first
_loaded: dict[str, ModuleType] = {}  # the modules that came from them since the last program
_namespaces: set[str] = set()


class _Loader(SourceFileLoader):
    """Python's bytecode cache misses an edit that keeps a file's size and second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)

    def exec_module(self, module: ModuleType) -> None:
        _loaded[module.__name__] = module
        super().exec_module(module)
        watch_dependencies(vars(module).values())


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if spec and spec.origin is None:  # a folder without `__init__.py`
            places = spec.submodule_search_locations or ()
            if any(_lies_in(each, name, place + os.sep) for each in _folders for place in places):
                _namespaces.add(name)
        elif spec and spec.origin and any(_lies_in(each, name, spec.origin) for each in _folders):
            if type(spec.loader) is SourceFileLoader:
                spec.loader = _Loader(name, spec.origin)
            return spec
        return None


def _lies_in(folder: Path, name: str, file: str) -> bool:
    top = name.partition(".")[0]
    start = os.path.join(folder, top)
    return top not in _OURS and (file == f"{start}.py" or file.startswith(start + os.sep))


def program_folders() -> list[Path]:
    """Where programs have been loaded from."""
    return list(_folders)


def import_from(folders: Iterable[Path]) -> None:
    """Let functions import from these folders when they run.

    They come last: a `queue.py` or `random.py` there must not break libraries that load later.
    """
    for folder in folders:
        _folders[:] = [*(each for each in _folders if each != folder), folder]
        if str(folder) in _appended or str(folder) not in sys.path:
            _appended[:] = [str(folder), *(each for each in _appended if each != str(folder))]
    sys.path[:] = [*(each for each in sys.path if each not in _appended), *_appended]
    if _folders and _Finder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)


def forget_modules() -> None:
    """Drop the last program's modules. They may have been edited, or belong to another folder."""
    for name, module in _loaded.items():
        if sys.modules.get(name) is module:
            del sys.modules[name]
    for name in _namespaces:
        sys.modules.pop(name, None)
    _loaded.clear()
    _namespaces.clear()
    importlib.invalidate_caches()


def user_modules() -> dict[str, ModuleType]:
    """The program file that was loaded last, and the modules that it took from beside it."""
    registered = cloudpickle.list_registry_pickle_by_value()
    return {name: module for name, module in _loaded.items() if name in registered}


def import_file(path: Path) -> tuple[ModuleType, list[Path]]:
    """Run the file as a module, and find the program's other files.

    It and the modules that it imports from beside it will travel to workers by value.
    """
    code = source_lines.compiled(read_text(path), path)
    folder = path.resolve().parent
    forget_modules()
    import_from([folder])
    files = dict(_named_in(folder, [path]))
    _forget_edited(folder, set(files.values()))
    drop_stale_kernels([path, *files])
    module = ModuleType(f"ncube_user_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = _loaded[module.__name__] = module
    with _first_on_path(str(folder)), blaming(f"loading {path.name}"):
        exec(code, vars(module))
    watch_dependencies(vars(module).values())
    for name, each in _loaded.items():
        if name in sys.modules:
            cloudpickle.register_pickle_by_value(each)
            files[Path(each.__file__ or path)] = name
    return module, sorted(files.keys() - {path})


def files_beside(path: Path) -> list[Path]:
    """The files that `path` imports from its own folder, without running it."""
    return sorted(file for file, _ in _named_in(path.resolve().parent, [path]))


@contextmanager
def _first_on_path(folder: str) -> Iterator[None]:
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        sys.path.remove(folder)


def _forget_edited(folder: Path, tops: set[str]) -> None:
    """Drop what the caller imported from the folder, if any of it has been edited since."""
    theirs = {
        name: file
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] in tops
        and _lies_in(folder, name, file := getattr(module, "__file__", None) or "")
    }
    if theirs:
        import psutil

        with suppress(OSError):
            if max(map(os.path.getmtime, theirs.values())) > psutil.Process().create_time():
                for name in theirs:
                    del sys.modules[name]


def _named_in(folder: Path, files: list[Path]) -> Iterator[tuple[Path, str]]:
    """The files in `folder` that `files` import, even inside functions, with their top names."""
    for file in files:  # the list grows
        try:
            tree = ast.parse(file.read_bytes())
        except (SyntaxError, ValueError):  # running it will say so
            continue
        for statement in ast.walk(tree):
            names = [getattr(statement, "module", None) or ""]
            if isinstance(statement, ast.Import):
                names = [alias.name for alias in statement.names]
            for top in {name.partition(".")[0] for name in names} - {"", *_OURS}:
                for beside in (folder / f"{top}.py", *sorted((folder / top).rglob("*.py"))):
                    if beside not in files and beside.is_file():
                        files.append(beside)
                        yield beside, top
