"""The `regimes` command, which is also `python -m regimes`."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line, and returns its exit status."""
    # Python's handler would only take note of Ctrl-C, to act on it after the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["regimes", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
