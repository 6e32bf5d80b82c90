"""The command line: parse, call, print."""

import atexit
import gc
import io
import os
import sys

from inspectopt.batch.signals import exit_on_signals


def main() -> None:
    exit_on_signals(announce=True)
    # Importing makes many objects and no garbage. Searching them for it took a sixth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # The work is split by --workers; a library's own threads would oversubscribe a shared node.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # A switch for debugging other programs; these kernels run only compiled.
    os.environ.pop("NUMBA_DISABLE_JIT", None)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Windows would write a file or pipe in its code page, which lacks most letters.
        encoding = None if sys.stdout.isatty() or "PYTHONIOENCODING" in os.environ else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")

    from inspectopt.cli.commands import inspectopt

    inspectopt(prog_name="inspectopt")
