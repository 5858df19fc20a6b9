"""Builds each kernel as one module that holds all its instruction sets, and only if its sources have changed."""

import hashlib
import os
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools import Extension
from setuptools.command.build_ext import build_ext

from tools.building import sources, translate
from tools.building.toolchain import BASELINE, USES_STABLE_ABI, toolchain_of

# Not setuptools' own folder, which is a new one for each editable install.
CACHE = Path("build", "kernels")


def extensions() -> list[Extension]:
    found = {sources.module_name(kernel): [kernel.as_posix()] for kernel in sources.kernels()}
    found[translate.RUNTIME] = []
    return [Extension(name, paths, py_limited_api=USES_STABLE_ABI) for name, paths in found.items()]


class BuildKernels(build_ext):
    def run(self) -> None:
        # bootstrap.py runs this command itself, to show its progress, while pip installs all the rest.
        if not (self.editable_mode and os.environ.get("SBCODEC_KERNELS_BUILT_APART")):
            super().run()

    def build_extensions(self) -> None:
        self._toolchain = toolchain_of(self.compiler, self.plat_name)
        own_code = sorted(Path(__file__).parent.glob("*.py"))
        self._folder = CACHE / _digest([*own_code, sources.CHOOSER], self._toolchain.identity, translate.VERSION)
        modules = [_Module(extension, self._folder, self._toolchain.builds) for extension in self.extensions]
        if stale := [module for module in modules if self.force or not module.is_current()]:
            self._build_all(stale)
        for module in modules:
            target = Path(self.get_ext_fullpath(module.name))
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(module.library, target)

    def _build_all(self, modules: "list[_Module]") -> None:
        """This thread translates, while the others wait on the C compiler. The longest go first, to end together."""
        declarations = self._folder / "declarations"
        sources.declare_constants(declarations)
        progress, jobs = _Progress(len(modules)), []
        pool = ThreadPoolExecutor(self.parallel or _usable_cores())
        try:
            for module in sorted(modules, key=lambda module: -module.weight):
                module.start(declarations)
                jobs.append(pool.submit(self._build, module, progress))
            for job in jobs:
                job.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _build(self, module: "_Module", progress: "_Progress") -> None:
        objects = [self._compile(module, build) for build in module.builds]
        if len(module.builds) > 1:
            objects.append(
                self._object(sources.CHOOSER, module.folder, [("ENTRY", module.entry)], self._toolchain.glue)
            )
        self.compiler.link_shared_object(
            objects,
            str(module.library),
            libraries=self.get_libraries(module.extension),
            export_symbols=self.get_export_symbols(module.extension),
            build_temp=str(module.folder),
        )
        module.finish()
        progress.advance(module.name)

    def _compile(self, module: "_Module", build: str) -> str:
        flags = self._toolchain.builds[build] if module.kernel else self._toolchain.glue
        # These are a Cython module's only global symbols, and each build needs its own.
        symbols = module.entry, "__pyx_module_is_main_" + module.name.replace(".", "__")
        renamed = [(symbol, f"{symbol}_{build}") for symbol in symbols if len(module.builds) > 1]
        return self._object(module.c_file, module.folder / build, renamed, flags)

    def _object(self, c_file: Path, folder: Path, macros: list[Any], flags: list[str]) -> str:
        made = self.compiler.compile([str(c_file)], str(folder), macros, include_dirs=["."], extra_postargs=flags)
        return str(made[0])


class _Module:
    """One extension's place in the cache."""

    def __init__(self, extension: Extension, cache: Path, builds: dict[str, list[str]]) -> None:
        self.extension, self.name = extension, extension.name
        self.kernel = Path(extension.sources[0]).with_suffix(".pyx") if extension.sources else None
        self.builds = [BASELINE] if self.kernel is None or sources.is_baseline_only(self.kernel) else list(builds)
        stem = self.name.rpartition(".")[2]
        self.entry = f"PyInit_{stem}"
        self.folder = cache / _digest([], self.name)  # short, since the path of an object file holds it twice
        self.c_file, self.library = self.folder / f"{stem}.c", self.folder / f"{stem}.library"
        self._stamp = self.folder / "sources.sha256"
        needs = sources.dependencies(self.kernel) if self.kernel else []
        self._digest = _digest(needs, self.name)
        self.weight = len(self.builds) * sum(path.stat().st_size for path in needs) if needs else sys.maxsize

    def is_current(self) -> bool:
        return self.library.exists() and self._stamp.exists() and self._stamp.read_text() == self._digest

    def start(self, declarations: Path) -> None:
        """Clear what is stale, and write the C file."""
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        if self.kernel:
            translate.translate(self.kernel, self.name, declarations, self.c_file)
        else:
            translate.write_runtime(self.c_file)

    def finish(self) -> None:
        self._stamp.write_text(self._digest)


class _Progress:
    def __init__(self, total: int) -> None:
        self._total, self._done, self._lock = total, 0, threading.Lock()
        print(f"Compiling {total} module{'s' * (total > 1)}", flush=True)

    def advance(self, name: str) -> None:
        with self._lock:
            self._done += 1
            print(f"{self._done:4}/{self._total} {name}", flush=True)


def _digest(files: list[Path], *texts: str) -> str:
    return hashlib.sha256(repr([*map(Path.read_bytes, files), *texts]).encode()).hexdigest()[:16]


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
