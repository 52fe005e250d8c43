"""Builds the kernel where there is a compiler. Without one the install goes on, and the same source is interpreted."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SHARED = "omqa.kernel._shared"  # what Cython adds to every module, built once
DIRECTIVES = {
    "annotation_typing": False,  # the annotations are for mypy; the C types are in the .pxd files
    "auto_pickle": False,
    "boundscheck": False,
    "cdivision": True,  # no operand is negative
    "infer_types": True,
    "initializedcheck": False,
    "language_level": 3,
    "wraparound": False,
}


class AllOrNone(build_ext):
    """Keeps no compiled module unless all were built, since a compiled one cannot import an interpreted one."""

    def build_extensions(self) -> None:
        super().build_extensions()
        built = [Path(self.get_ext_fullpath(module.name)) for module in self.extensions]
        if not all(path.exists() for path in built):
            for path in built:
                path.unlink(missing_ok=True)


sources = [path.with_suffix(".py") for path in sorted(Path("src/omqa/kernel").glob("*.pxd"))]
modules = [Extension(f"omqa.kernel.{source.stem}", [source.as_posix()]) for source in sources]
modules = cythonize(
    [*modules, Extension(SHARED, ["build/_shared.c"])],
    build_dir="build",
    compiler_directives=DIRECTIVES,
    include_path=["src"],
    quiet=True,
    shared_utility_qualified_name=SHARED,
)
for module in modules:
    module.extra_compile_args = [] if os.name == "nt" else ["-O2", "-g0", "-Wno-unused-variable"]
    module.define_macros = [("CYTHON_WITHOUT_ASSERTIONS", None)]  # the invariants are asserted only when interpreted
    module.optional = True  # cythonize drops this
setup(ext_modules=modules, cmdclass={"build_ext": AllOrNone})
