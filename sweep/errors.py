"""The errors that a user can cause or cure. Each message names the cause and what to do."""


class SweepError(Exception):
    """Base of every error raised on purpose; the command line prints it without a traceback."""


class InputError(SweepError, ValueError):
    """A spec, file, expression or argument cannot be used. Nothing has been changed."""


class StoreError(SweepError):
    """A store is missing, damaged, locked, unwritable, or in conflict with the spec."""


class ClusterError(SweepError):
    """A cluster is unreachable, has no workers, or runs other kernels than the driver."""


class SweepWarning(UserWarning):
    """Work goes on, but not quite as asked."""


def missing_extra(extra: str, purpose: str) -> InputError:
    """Return the error for an optional dependency that is not installed."""
    return InputError(
        f"{purpose} needs the '{extra}' extra: "
        f'run pip install ".[{extra}]" in a checkout of ipm-sweep'
    )
