"""Compiles cmd/libmosaic, from the Go module one folder up, into the wheel."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

MODULE = Path(__file__).resolve().parent.parent
PACKAGE = ["-tags", "libmosaic", "./cmd/libmosaic"]


def version() -> str:
    """Return the version that the release tool gives."""
    given = os.environ.get("MOSAIC_VERSION", "dev")
    return "0.dev0" if given == "dev" else given.removeprefix("v")


def go(*arguments: str) -> str:
    """Run Go in the module, and return what it prints."""
    environment = os.environ | {"CGO_ENABLED": "1"}
    done = subprocess.run(["go", *arguments], cwd=MODULE, env=environment, stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        sys.exit(f"mosaic: `go {' '.join(arguments)}` failed, as it says above")
    return done.stdout.strip()


def check_tools() -> None:
    """Say what is missing, before Go says it obscurely."""
    cure = "or install a wheel from a release, which needs neither Go nor a C compiler"
    if not (MODULE / "go.mod").exists():
        sys.exit(f"mosaic: this folder builds only within a whole clone of Mosaic; install from one, {cure}")
    if shutil.which("go") is None:
        sys.exit(f"mosaic: building needs Go 1.26 or later, and `go` is not on the PATH; install it, {cure}")
    compiler = shlex.split(go("env", "CC"))[0]
    if shutil.which(compiler) is None:
        sys.exit(f"mosaic: building needs a C compiler, and `{compiler}` was not found; install one or set CC, {cure}")


def licences() -> dict[Path, str]:
    """Return the licence files of all that is linked, and the place of each in the wheel."""
    found = {MODULE / "LICENSE": "LICENSE"}
    modules = go("list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}\t{{.Dir}}{{end}}{{end}}", *PACKAGE)
    for line in set(modules.splitlines()):
        name, folder = line.split("\t")
        for pattern in ["LICEN[CS]E*", "COPYING*"]:
            found |= {path: f"{name}/{path.name}" for path in Path(folder).glob(pattern)}
    return found


def platform_tag() -> str:
    """Return the tag of this machine, on which Go builds for one architecture."""
    if sys.platform == "darwin":
        return f"macosx_{platform.mac_ver()[0].split('.')[0]}_0_{platform.machine()}"
    return sysconfig.get_platform().replace("-", "_").replace(".", "_")


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    """The build hook that hatchling finds in this file."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        check_tools()
        self.folder = tempfile.TemporaryDirectory()
        name = {"darwin": "libmosaic.dylib", "win32": "mosaic.dll"}.get(sys.platform, "libmosaic.so")
        library = Path(self.root, "src", "mosaic", name) if version == "editable" else Path(self.folder.name, name)
        go("build", "-buildmode=c-shared", "-buildvcs=false", "-trimpath", "-ldflags=-s -w", f"-o={library}", *PACKAGE)
        library.with_suffix(".h").unlink()
        if version != "editable":
            files = {library: name, MODULE / "cmd" / "libmosaic" / "mosaic.h": "mosaic.h"}
            files |= {path: f"licences/{place}" for path, place in licences().items()}
            build_data["force_include"] = {str(path): f"mosaic/{place}" for path, place in files.items()}
        build_data.update(pure_python=False, tag=f"py3-none-{platform_tag()}")
