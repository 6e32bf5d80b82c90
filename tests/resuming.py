"""A computation that is stopped and resumed, again and again."""

from inspectopt.batch.checkpoints import ResumableRuntime


class _Stopped(BaseException):
    """Not an Exception, which would be recorded as the case's failure."""


class _StoppingRuntime(ResumableRuntime):
    def __init__(self, folder, patience):
        super().__init__(folder, "print", workers=1)
        self.left = patience

    def keep(self, key, state):
        super().keep(key, state)
        self.left -= 1
        if not self.left:
            self.flush()
            raise _Stopped


def interrupted(compute, folder, patience):
    """What compute(runtime) gives if it is stopped after every `patience` states, and how often it was."""
    stops = 0
    while True:
        try:
            return compute(_StoppingRuntime(folder, patience)), stops
        except _Stopped:
            stops += 1
