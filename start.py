"""Set up the course and open it. Needs nothing but Python.

    python start.py                 open JupyterLab on lesson 00
    python start.py --port 9000     further arguments go to JupyterLab
    python start.py test            run all tests; further arguments go to pytest

Older Pythons must be able to read this file as far as the version check, so its syntax is plain.
Python 2 cannot, and quotes the first annotated line: that is why the line carries a comment.
"""

import hashlib
import os
import subprocess
import sys


def check_python() -> None:  # The course needs Python 3.11 or newer: try "python3 start.py".
    if tuple(sys.version_info[:2]) < (3, 11):
        sys.exit(
            "The course needs Python 3.11 or newer, but this is Python {}.{}; "
            "get a newer one from https://www.python.org/downloads/.".format(*sys.version_info[:2])
        )


ROOT = os.path.dirname(os.path.abspath(__file__))
VENV = os.path.join(ROOT, ".venv")
STATE = os.path.join(VENV, "course-setup.txt")  # UNFINISHED, or the fingerprint of a finished set-up
UNFINISHED = "unfinished"
FIRST_LESSON = "notebooks/00_start_here.ipynb"
WARM_UP = "import jupyterlab, matplotlib.pyplot, zombielib"  # also builds matplotlib's font cache


def venv_python() -> str:
    return os.path.join(VENV, *(("Scripts", "python.exe") if os.name == "nt" else ("bin", "python")))


def fingerprint() -> str:
    """Changes when the requirements do, or when the folder moves: the library is linked by its path."""
    digest = hashlib.sha256(os.fsencode(ROOT))
    for name in ("requirements.txt", "pyproject.toml"):
        try:
            with open(os.path.join(ROOT, name), "rb") as file:
                digest.update(file.read())
        except FileNotFoundError:
            if name == "requirements.txt":
                sys.exit("requirements.txt is missing; keep start.py in the course's folder.")
    return digest.hexdigest()


def read_state() -> str:
    try:
        with open(STATE, errors="replace") as file:
            return file.read() or UNFINISHED
    except FileNotFoundError:
        return ""


def write_state(state: str) -> None:
    with open(STATE, "w") as file:
        file.write(state)


def venv_runs(code: str) -> bool:
    quiet = subprocess.DEVNULL
    try:
        return subprocess.call([venv_python(), "-c", code], stdout=quiet, stderr=quiet) == 0
    except OSError:
        return False


def set_up() -> None:
    wanted, state = fingerprint(), read_state()
    if state == wanted and venv_runs("import importlib.util as u; assert u.find_spec('zombielib')"):
        return
    options = []
    if not venv_runs("import sys, pip._internal.cli.main; assert sys.version_info >= (3, 11)"):
        print("Step 1 of 2: making a private Python environment in .venv", flush=True)
        if subprocess.call([sys.executable, "-m", "venv", "--clear", VENV]):
            sys.exit("Could not make .venv; on Debian or Ubuntu, install python3-venv and start again.")
    elif state == UNFINISHED:
        print("The last install did not finish, so it starts again.", flush=True)
        options = ["--ignore-installed"]  # pip would take a half-written package for a whole one

    write_state(UNFINISHED)
    print("Step 2 of 2: installing the packages. This takes a few minutes, once.", flush=True)
    install = [venv_python(), "-m", "pip", "install", "--disable-pip-version-check", "-r", "requirements.txt"]
    if subprocess.call(install + options, cwd=ROOT):
        sys.exit("The install failed for the reason above; check your connection and start again.")
    venv_runs(WARM_UP)
    write_state(wanted)


def command_for(arguments: "list[str]") -> "list[str]":
    if arguments[:1] == ["test"]:
        return [venv_python(), "-m", "pytest", "--nbval"] + arguments[1:]
    own_page = any("default_url" in argument for argument in arguments)
    page = [] if own_page else ["--LabApp.default_url=/lab/tree/" + FIRST_LESSON]
    return [venv_python(), "-m", "jupyterlab"] + page + arguments


def hand_over(command: "list[str]") -> int:
    """Run the command as if .venv were activated, and leave Ctrl+C to it."""
    os.chdir(ROOT)
    os.environ["VIRTUAL_ENV"] = VENV
    os.environ["PATH"] = os.path.dirname(venv_python()) + os.pathsep + os.environ.get("PATH", "")
    if os.name != "nt":
        os.execv(command[0], command)
    child = subprocess.Popen(command)  # on Windows, execv would return to the prompt at once
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            pass


def main() -> int:
    check_python()
    try:
        set_up()
    except KeyboardInterrupt:
        sys.exit("\nThe set-up was interrupted; start again and it will mend itself.")
    except OSError as error:
        sys.exit("Could not set up the course in {}: {}.".format(ROOT, error.strerror))
    return hand_over(command_for(sys.argv[1:]))


if __name__ == "__main__":
    sys.exit(main())
