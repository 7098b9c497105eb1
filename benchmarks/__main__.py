"""Run the named benchmarks, or all of them, and print their figures as a Markdown table.

Each module here with a ``measure`` function is a benchmark. Run them on an idle machine.
"""

import argparse
import platform
import subprocess
import sys
from importlib import import_module
from pathlib import Path

_VERDICTS = {True: "met", False: "MISSED", None: ""}


def main() -> None:
    known = [
        path.stem
        for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))
        if "\ndef measure(" in path.read_text(encoding="utf-8")
    ]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    names = parser.parse_args().names or known
    if unknown := set(names) - set(known):
        parser.error(f"unknown benchmark {unknown.pop()!r}; choose from {', '.join(known)}")
    if len(names) == 1:
        _run(names[0])
        return
    # A process each, so that no benchmark inherits another's threads or memory.
    runs = [subprocess.run([sys.executable, "-m", "benchmarks", name]) for name in names]
    sys.exit(any(run.returncode for run in runs))


def _run(name: str) -> None:
    print(f"\n{name} ({platform.machine()}, Python {platform.python_version()})\n")
    print("| what | measured | target | |\n|---|---|---|---|")
    for figure in import_module(f"benchmarks.{name}").measure():
        value = f"{figure.value:,.0f}" if abs(figure.value) >= 1000 else f"{figure.value:.3g}"
        cells = (figure.what, f"{value} {figure.unit}", figure.target, _VERDICTS[figure.met])
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
