"""Creates .venv and installs the pinned dependencies. Usage: set_up.py EXTRAS STAMP_FILE STAMP"""

import fcntl
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"


def succeeds(*command: str | Path, quietly: bool = False) -> bool:
    output = subprocess.DEVNULL if quietly else None
    try:
        return subprocess.run(command, cwd=ROOT, stdout=output, stderr=output).returncode == 0
    except OSError:
        return False


def set_up(extras: str, stamp_file: Path, stamp: str) -> None:
    pip: tuple[str | Path, ...] = (VENV / "bin" / "python", "-m", "pip", "--disable-pip-version-check")
    if not succeeds(*pip, "--version", quietly=True):
        if not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
            sys.exit("error: could not create .venv; on Debian or Ubuntu, install python3-venv first")
    elif stamp_file.exists() and stamp_file.read_text() == stamp:
        return
    print("Installing ghgledger's dependencies into .venv. This happens once.", flush=True)
    project = f".[{extras}]" if extras else "."
    if not succeeds(*pip, "install", "--quiet", "--constraint", "constraints.txt", "--editable", project):
        sys.exit("error: could not install the dependencies; pip's message above has the cause")
    for installed in (stamp_file, *(VENV / f"installed-{name}" for name in ("run", *extras.split(",")) if name)):
        installed.write_text(stamp)


if __name__ == "__main__":
    with (ROOT / ".venv.lock").open("w") as lock:
        # Several first runs may start at once; the later ones wait, and then find the work done.
        fcntl.flock(lock, fcntl.LOCK_EX)
        set_up(sys.argv[1], Path(sys.argv[2]), sys.argv[3])
