"""Install this checkout into a virtual environment. The Makefile calls this.

uv installs several times faster than pip, but it does not read pip's configuration. So pip fetches
uv, and uv is then given pip's settings. If one of those has no counterpart in uv, or if uv is not
to be had or fails, pip does the whole job. Either way the packages come from where pip is set to
look for them.

This runs before anything is installed, and so uses only the standard library.
"""

import argparse
import ast
import os
import subprocess
import sys
import time
from pathlib import Path

_UV_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "find-links": "UV_FIND_LINKS",
    "constraint": "UV_CONSTRAINT",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "timeout": "UV_HTTP_TIMEOUT",
    "default-timeout": "UV_HTTP_TIMEOUT",
    "retries": "UV_HTTP_RETRIES",
    "no-cache-dir": "UV_NO_CACHE",
}
"""The environment variable by which uv takes each of pip's settings. On a command line, other users
could read the password in an index's address."""
_IMMATERIAL = {
    *("break-system-packages", "cache-dir", "disable-pip-version-check", "no-color", "no-input"),
    *("progress-bar", "quiet", "require-virtualenv", "root-user-action", "verbose"),
}
"""The settings of pip that change neither what is installed nor where it comes from."""
_SECTIONS = ("global", "install", ":env:")
"""The sections of pip's configuration that apply to installing. A later one overrides."""


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (any python3 may be running this)
        sys.exit("ipm-sweep needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")
    parser = argparse.ArgumentParser(description="Install this checkout into an environment.")
    parser.add_argument("venv", type=Path, help="the virtual environment, which is made if need be")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--extra", help="also install this extra")
    choice.add_argument("--only", metavar="EXTRA", help="install this extra, and not ipm-sweep")
    given, began = parser.parse_args(), time.monotonic()

    python = str(given.venv / "bin" / "python")
    if not (given.venv / "bin" / "pip").exists():
        _say(f"Creating the virtual environment {given.venv}")
        if not _succeeds([sys.executable, "-m", "venv", str(given.venv)]):
            sys.exit(f"Could not create {given.venv}: see the message above.")
    if given.only:
        what, requirements = f"the extra {given.only}", _requirements_of(given.only)
    else:
        target = f".[{given.extra}]" if given.extra else "."
        what, requirements = "ipm-sweep and its libraries", ["--editable", target]
    if _install_with_uv(python, what, requirements):
        _compile_if_python_will_not(python, given.venv)
    else:
        _say(f"Installing {what} with pip, which takes a minute or more")
        if not _succeeds([python, "-m", "pip", "install", *requirements]):
            sys.exit(f"Could not install {what}: see pip's message above.")
    _say(f"Installed into {given.venv} in {time.monotonic() - began:.0f} s")


def pip_settings(listing: str) -> dict[str, str]:
    """Return the settings under which pip installs, given the output of ``pip config list``."""
    lines = dict(line.split("=", 1) for line in listing.splitlines() if "=" in line)
    return {
        name.removeprefix(f"{section}."): value
        for section in _SECTIONS
        for name, quoted in lines.items()
        if name.startswith(f"{section}.") and (value := ast.literal_eval(quoted))
    }


def uv_variables(settings: dict[str, str]) -> dict[str, str]:
    """Return pip's settings as uv's variables. Raise `KeyError` for one that uv cannot be given."""
    # Like pip, take the best version from all of the indexes, and not from the first that has any.
    variables = {"UV_NO_CONFIG": "1", "UV_INDEX_STRATEGY": "unsafe-best-match"}
    for name, value in settings.items():
        if name not in _IMMATERIAL:
            separator = "," if name == "find-links" else " "
            variables[_UV_VARIABLES[name]] = separator.join(value.split())
    return variables


def _install_with_uv(python: str, what: str, requirements: list[str]) -> bool:
    """Install with uv, and tell whether that has worked."""
    pip = [python, "-m", "pip"]
    listing = subprocess.run([*pip, "config", "list"], stdout=subprocess.PIPE, text=True)
    if listing.returncode:
        return False
    try:
        variables = uv_variables(pip_settings(listing.stdout))
    except KeyError as setting:
        _say(f"Not using the faster installer uv, which would ignore pip's setting {setting}")
        return False
    uv = Path(python).with_name("uv")
    if not uv.exists():
        _say("Fetching the installer uv")
        if not _succeeds([*pip, "install", "--quiet", "--only-binary", "uv", "uv"]):
            return False
    _say(f"Installing {what} with uv")
    # The user's own settings of uv could name another index than pip's.
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not (name.startswith("UV_") and ("INDEX" in name or "FIND_LINKS" in name))
    }
    command = [str(uv), "pip", "install", "--python", python, *requirements]
    return _succeeds(command, inherited | variables)


def _compile_if_python_will_not(python: str, venv: Path) -> None:
    """Compile the libraries to bytecode, if Python is told not to keep what it compiles itself.

    Every process would otherwise compile each import again. The libraries' own tests, which are
    much of their source, are left out.
    """
    if sys.dont_write_bytecode:
        _say("Compiling the libraries to bytecode, since PYTHONDONTWRITEBYTECODE is set")
        skipped = "site-packages/.*/tests/"
        _succeeds([python, "-m", "compileall", "-qq", "-j0", "-x", skipped, str(venv / "lib")])


def _requirements_of(extra: str) -> list[str]:
    import tomllib  # an old Python lacks it, and must get as far as the message in `main`

    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    return list(project["optional-dependencies"][extra])


def _succeeds(command: list[str], environment: "dict[str, str] | None" = None) -> bool:
    return subprocess.run(command, env=environment).returncode == 0


def _say(message: str) -> None:
    print(f"==> {message}", file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()
