"""Set up a checkout and run it, with nothing installed but Python and pip.

    python run.py app     the dashboard; any other `horsefly` command works too
    python run.py test    the tests; further arguments go to pytest
    python run.py lint    ruff, mypy, and Biome for the JavaScript, which needs Node.js
    python run.py setup   only the installation, with the tools for tests and lint

Everything is installed in .venv beside this file: on the first run, and again when the
dependencies change.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
BIOME = "@biomejs/biome@2.6.11"


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"horsefly-geo needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not arguments:
        sys.exit(__doc__)
    command, *rest = arguments
    install(with_tools=command in ("test", "lint", "setup"))
    if command == "setup":
        return 0
    if command == "test":
        return test(rest)
    if command == "lint":
        checks = (
            ["ruff", "check"],
            ["ruff", "format", "--check"],
            ["mypy"],
            # A cache holds one platform, so sharing it would start each run from nothing.
            ["mypy", "--platform", "win32", "--cache-dir", ".mypy_cache/win32"],
        )
        statuses = [run_module(*check, cwd=ROOT) for check in checks]
        return int(any([*statuses, lint_javascript()]))
    if os.name != "nt":  # Become the command, so that a signal to this process reaches it.
        os.execv(PYTHON, [str(PYTHON), "-m", "horsefly_geo", *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the command's to handle.
    return run_module("horsefly_geo", *arguments)


def test(arguments: list[str]) -> int:
    # Compile the solver once, or each pytest worker would compile it at the same time.
    print("Planning the built-in example, which compiles the solver the first time.", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        private = {**os.environ, "HORSEFLY_HOME": folder}
        run_module("horsefly_geo", "plan", "--iterations", "1000", cwd=Path(folder), env=private)
    parallel = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
    return run_module("pytest", *parallel, *arguments, cwd=ROOT)


def lint_javascript() -> int:
    npx = shutil.which("npx")
    if npx is None:
        print("Linting the JavaScript needs Node.js with npm. Install them.", file=sys.stderr)
        return 1
    return subprocess.call([npx, "--yes", BIOME, "check", "--error-on-warnings"], cwd=ROOT)


def install(with_tools: bool) -> None:
    import tomllib  # After the check of Python's version.

    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    pins = ROOT / "constraints.txt"
    # The path counts too: the environment points at this checkout.
    state = hashlib.sha256(os.fsencode(ROOT) + project.encode() + pins.read_bytes()).hexdigest()
    stamp = ENVIRONMENT / ("tools.installed" if with_tools else "product.installed")
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == state:
        return
    print(f"Installing into {ENVIRONMENT}. This takes a few minutes, once.", file=sys.stderr)
    tools = tomllib.loads(project)["dependency-groups"]["dev"] if with_tools else []
    options = ["--disable-pip-version-check", "--no-compile"]
    pip = [*make_environment(), "install", *options, "--editable", ".", *tools]
    log: list[str] = []
    if not run_pip([*pip, "--constraint", pins.name], log):
        print("The tested versions did not install here; trying others.", file=sys.stderr)
        if not run_pip([*pip, "--prefer-binary"], log):
            print(*log, sep="", file=sys.stderr)
            sys.exit("The installation failed; pip says why above. Run this again to resume.")
    print("  Preparing them for a quick start.", file=sys.stderr)
    # Quicker than pip's own compiling: on all cores, and without the libraries' test suites.
    run_module("compileall", "-qq", "-j0", "-x", r"[/\\]tests[/\\]", ENVIRONMENT.name, cwd=ROOT)
    stamp.write_text(state)
    (ENVIRONMENT / "product.installed").write_text(state)


def run_pip(command: list[str], log: list[str]) -> bool:
    """Run pip, show only its stages, and add all that it says to the log. Tell if it worked."""
    print("  Finding and downloading the packages.", file=sys.stderr)
    with subprocess.Popen(
        command,
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as pip:
        for line in pip.stdout or ():
            log.append(line)
            if line.startswith("Installing collected packages"):
                print(f"  Installing {line.count(',') + 1} packages.", file=sys.stderr)
    return pip.returncode == 0


def make_environment() -> list[str]:
    """Create the environment if it is missing, and return the pip that installs into it."""
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt")
    quiet = subprocess.DEVNULL
    if subprocess.call([PYTHON, "-m", "ensurepip"], stdout=quiet, stderr=quiet) == 0:
        return [str(PYTHON), "-m", "pip"]
    # Debian and Ubuntu ship Python without ensurepip.
    return [sys.executable, "-m", "pip", "--python", str(PYTHON)]


def run_module(*arguments: str, cwd: Path | None = None, env: dict[str, str] | None = None) -> int:
    return subprocess.call([PYTHON, "-m", *arguments], cwd=cwd, env=env)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
