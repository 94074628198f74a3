"""Compiles the program into the wheel. GOOS and GOARCH choose the platform."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The program is linked statically, so it runs on any Linux.
PLATFORMS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class CompileProgram(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        repository = Path(self.root).parent
        if not shutil.which("go") or not (repository / "go.mod").exists():
            raise RuntimeError("building streamrun needs Go and the whole repository; a wheel needs neither")
        system, processor = subprocess.check_output(["go", "env", "GOOS", "GOARCH"], text=True).split()
        if (platform := PLATFORMS.get(f"{system}/{processor}")) is None:
            raise RuntimeError(f"streamrun has no wheel for {system}/{processor}")
        self.folder = tempfile.TemporaryDirectory()
        program = Path(self.folder.name, "streamrun.exe" if system == "windows" else "streamrun")
        command = ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", str(program), "./cmd/streamrun"]
        subprocess.run(command, cwd=repository, env={**os.environ, "CGO_ENABLED": "0"}, check=True)
        build_data["force_include"][str(program)] = f"streamrun/bin/{program.name}"
        build_data["force_include"][str(repository / "LICENSE")] = "streamrun/LICENSE"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
