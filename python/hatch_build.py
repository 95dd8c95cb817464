"""Compiles the Go library and the command into the wheel.

STREAMSW_VERSION, STREAMSW_NOTICES and STREAMSW_WHEEL_PLATFORM are for scripts/release, which also sets GOARCH and CC.
"""

import os
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.version import InvalidVersion, Version

RELEASE = os.environ.get("STREAMSW_VERSION", "")
try:
    VERSION = str(Version(RELEASE or "0.0.0"))
except InvalidVersion:  # a suffix that Python has no meaning for, as in v1.2.0-nightly
    VERSION = RELEASE.replace("-", ".dev0+", 1)
LIBRARY = "libstreamsw.so"


def go(*arguments: str, folder: Path, **variables: str) -> str:
    done = subprocess.run(["go", *arguments], cwd=folder, env=os.environ | variables, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"streamsw: 'go {arguments[0]}' failed:\n{done.stderr}")
    return done.stdout.strip()


def require_tools(root: Path) -> None:
    way_out = "or install a released wheel, which needs neither Go nor a C compiler."
    if not shutil.which("go"):
        raise SystemExit(
            f"streamsw: building needs Go, and 'go' is not on PATH. Get it from https://go.dev/dl, {way_out}"
        )
    compiler = shlex.split(go("env", "CC", folder=root))[0]
    if not shutil.which(compiler):
        raise SystemExit(
            f"streamsw: building needs a C compiler, and '{compiler}' was not found. "
            f"Install gcc or clang, or name one in CC, {way_out}"
        )


class CompileGo(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        require_tools(root)
        self.scratch = tempfile.TemporaryDirectory(prefix="streamsw-build-")
        scratch = Path(self.scratch.name)
        library = (root / "python/streamsw" if version == "editable" else scratch) / LIBRARY
        command = scratch / f"streamsw{go('env', 'GOEXE', folder=root)}"

        # In a workspace the library gets the very dependencies that the command has.
        workspace = str(scratch / "go.work")
        go("work", "init", str(root), str(root / "python"), folder=root, GOWORK=workspace)
        build = ["build", "-mod=readonly", "-trimpath", "-buildvcs=false", "-tags=netgo,osusergo"]
        build.append(f"-ldflags=-s -w -X main.version={RELEASE}")
        # A position-independent command is linked from the packages that are compiled for the library anyway.
        go(
            *build,
            "-buildmode=pie",
            "-o",
            str(command),
            "./cmd/streamsw",
            folder=root,
            GOWORK=workspace,
            CGO_ENABLED="0",
        )
        shared = "-buildmode=c-shared", "-o", str(scratch / LIBRARY), "./python/shim"
        go(*build, *shared, folder=root, GOWORK=workspace, CGO_ENABLED="1")

        if version == "editable":
            library.unlink(missing_ok=True)  # a running interpreter may have it mapped
            shutil.move(scratch / LIBRARY, library)
        else:
            build_data["force_include"][str(library)] = f"streamsw/{LIBRARY}"
        build_data["shared_scripts"][str(command)] = command.name
        if notices := os.environ.get("STREAMSW_NOTICES"):
            build_data["extra_metadata"][notices] = "THIRD_PARTY_LICENSES"
        # ctypes loads the library, so one wheel serves every version of Python.
        here = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"] = f"py3-none-{os.environ.get('STREAMSW_WHEEL_PLATFORM', here)}"
        build_data["pure_python"] = False

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
