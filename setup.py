"""Lists the packages and compiles the extensions; pyproject.toml holds the rest."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

FOLDERS = {"desim": "desim", "doe": "doe", "desim_models": "models"}

# A fused multiply-add rounds differently from Python, and both engines must give the same numbers.
COMPILE_FLAGS = [] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off"]


def packages() -> list[str]:
    inner = [f"{top}.{name}" for top, folder in FOLDERS.items() for name in find_packages(folder)]
    return [*FOLDERS, *inner]


def extensions() -> list[Extension]:
    """Every .pyx file, and every .py file that has a .pxd file beside it."""
    found = []
    for folder in FOLDERS.values():
        typed = [path.with_suffix(".py") for path in Path(folder).rglob("*.pxd")]
        for source in sorted([*Path(folder).rglob("*.pyx"), *filter(Path.exists, typed)]):
            # Named after its folder for now, because that is where Cython looks for the .pxd file.
            name = ".".join(source.with_suffix("").parts)
            found.append(Extension(name, [source.as_posix()], extra_compile_args=COMPILE_FLAGS))
    compiled = cythonize(
        found,
        build_dir="build/cython",
        compiler_directives={"language_level": 3, "annotation_typing": False},
    )
    packages_by_folder = {folder: top for top, folder in FOLDERS.items()}
    for extension in compiled:
        folder, _, rest = extension.name.partition(".")
        extension.name = f"{packages_by_folder[folder]}.{rest}"
        # With no C compiler the install goes on, and desim runs on stock SimPy.
        extension.optional = True
    return compiled


setup(
    packages=packages(),
    package_dir=FOLDERS,
    package_data={"": ["py.typed", "*.pyi", "*.csv", "*.json", "templates/*"]},
    include_package_data=False,
    ext_modules=extensions(),
    options={"build_ext": {"parallel": 2}},
)
