"""Run the examples of one Markdown page, in order, in the current directory.

A block marked file=NAME is written to that file. Blocks of sh and python are run unless they are
marked no-run, and the python ones share their variables.
"""

import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.M | re.S)


def run(page):
    variables = {"__name__": "__main__"}
    for language, marks, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if named := re.search(r"file=(\S+)", marks):
            Path(named[1]).write_text(code, encoding="utf-8")
        elif "no-run" in marks:
            continue
        elif language == "sh":
            subprocess.run(["bash", "-euxo", "pipefail", "-c", code], check=True)
        elif language == "python":
            exec(compile(code, page.name, "exec"), variables)


if __name__ == "__main__":
    run(Path(sys.argv[1]))
