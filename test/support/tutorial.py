"""Runs the tutorial's commands in a folder: `python -m support.tutorial FOLDER`."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"


def run_tutorial(folder):
    """Return what it printed. The blocks marked `console` install things, and are left out."""
    blocks = re.findall(r"```sh\n(.*?)```", PAGE.read_text(), re.DOTALL)
    etsp = f'etsp() {{ {shlex.quote(sys.executable)} -m etsp_assignment.cli "$@" 2>&1; }}\n'
    folder.mkdir(parents=True, exist_ok=True)
    command = ["bash", "-ec", etsp + "".join(blocks)]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 0, done.stdout
    return done.stdout


if __name__ == "__main__":
    print(run_tutorial(Path(sys.argv[1])))
