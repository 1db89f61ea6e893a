"""Print the path of the newest released CPython on the PATH or under pyenv."""

import os
import re
import subprocess
import sys
from pathlib import Path

PROBE = "import sys, ensurepip; v = sys.version_info; print(sys.implementation.name, v[3], *v[:3])"


def version_of(python):
    words = subprocess.run([python, "-c", PROBE], capture_output=True, text=True).stdout.split()
    return list(map(int, words[2:])) if words[:2] == ["cpython", "final"] else []


pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
found = [each for folder in folders for each in folder.glob("python3.*")]
pythons = [each for each in found if re.fullmatch(r"python3\.\d\d", each.name) and each.exists()]
print(max([sys.executable, *pythons], key=version_of))
