"""Builds libcure with the project's Makefile, and puts it in the package."""
import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

ROOT = Path(__file__).resolve().parents[2]
CLIENTS = Path(os.environ.get("BUILD", "build")) / "clients"
SCRATCH = ROOT / CLIENTS / "setuptools"


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        jobs = [] if "-j" in os.environ.get("MAKEFLAGS", "") else [f"-j{os.cpu_count() or 1}"]
        subprocess.run(["make", "-s", *jobs, "-C", str(ROOT), str(CLIENTS / "libcure.so")], check=True)
        shutil.copy(ROOT / CLIENTS / "libcure.so", Path(self.build_lib) / "cure")
        shutil.copy(ROOT / "LICENSE", Path(self.build_lib) / "cure")


class Compiled(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class ForAnyPython(bdist_wheel):
    """The library is loaded by ctypes, so it depends on the platform alone."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


if not (ROOT / "Makefile").exists():
    sys.exit("Cure's sources are not beside this folder. Install from its git repository, or install a wheel.")
SCRATCH.mkdir(parents=True, exist_ok=True)
setup(version=(ROOT / "VERSION").read_text().strip(), distclass=Compiled,
      cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": ForAnyPython},
      options={"build": {"build_base": str(SCRATCH)}, "egg_info": {"egg_base": str(SCRATCH)}})
