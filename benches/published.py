"""Copies of published crates, for the benchmarks of `cargo covering features`."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path


def require_cargo_hack() -> None:
    if subprocess.run(["cargo", "hack", "--version"], capture_output=True).returncode != 0:
        raise SystemExit("cargo-hack is not on the path: `cargo install --locked cargo-hack`")


def fetch(spec: str, folder: Path) -> Path:
    """Copy the sources of `name@version` into `folder`, and download its dependencies."""
    name, version = spec.split("@")
    with tempfile.TemporaryDirectory() as user:
        subprocess.run(["cargo", "init", "--quiet", "--vcs=none", "--name=user"], cwd=user, check=True)
        subprocess.run(["cargo", "add", "--quiet", f"{name}@={version}"], cwd=user, check=True)
        metadata = subprocess.check_output(["cargo", "metadata", "--format-version=1"], cwd=user)
    (package,) = [it for it in json.loads(metadata)["packages"] if it["name"] == name]
    # The files get the present time, so that Cargo takes no earlier build in `folder` for fresh.
    source = Path(package["manifest_path"]).parent
    copy = shutil.copytree(source, folder / name, copy_function=shutil.copy, dirs_exist_ok=True)
    # A published lockfile may name releases that have since been withdrawn.
    if subprocess.run(["cargo", "fetch", "--quiet"], cwd=copy, capture_output=True).returncode != 0:
        (copy / "Cargo.lock").unlink()
        subprocess.run(["cargo", "fetch", "--quiet"], cwd=copy, check=True)
    return copy
