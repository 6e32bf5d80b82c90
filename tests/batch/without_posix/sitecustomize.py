"""With this folder on PYTHONPATH, each Python process lacks what Windows or macOS lacks."""

# On Linux, the standard library's own way to start and end processes needs some of it.
import multiprocessing.popen_fork
import os
import signal
import sys
import types
import warnings

multiprocessing.popen_fork.signal = types.SimpleNamespace(SIGTERM=signal.SIGTERM, SIGKILL=signal.SIGKILL)

_SIGNALS_OF_WINDOWS = {"SIGABRT", "SIGFPE", "SIGILL", "SIGINT", "SIGSEGV", "SIGTERM", "SIG_DFL", "SIG_IGN"}
_SIGNAL_CALLS = ("pthread_", "sigwait", "sigpending", "sigtimedwait", "alarm", "pause", "setitimer")
_OS_CALLS = (
    "fork",
    "sched_",
    "lockf",
    "killpg",
    "setsid",
    "getuid",
    "geteuid",
    "getpg",
    "getloadavg",
    "nice",
)

for name in dir(signal):
    if name.startswith(("SIG", *_SIGNAL_CALLS)) and name not in _SIGNALS_OF_WINDOWS:
        delattr(signal, name)
for name in dir(os):
    if name.startswith(_OS_CALLS):
        delattr(os, name)
for name in ("fcntl", "resource", "termios", "pwd", "grp"):
    sys.modules[name] = None

# Under PYTHONWARNDEFAULTENCODING, a text file opened in the locale's encoding is then an error.
warnings.filterwarnings("error", category=EncodingWarning, module="inspectopt")
