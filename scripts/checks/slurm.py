"""Run scripts/slurm-array.sbatch under a real Slurm: one node on loopback, in a folder of its own.

Needs Debian's packages munge, slurmctld, slurmd and slurm-client. Exits 1 if anything is amiss.
"""

import getpass
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path

from scripts.benchmarks.measuring import COMMAND, ROOT
from scripts.checks.runs import expect, expect_same, finish, start, wait_for

# Without cred_expire, a requeued job waits for two minutes.
CONFIGURATION = """
ClusterName=check
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket,cred_expire=10
SlurmUser={user}
SlurmdUser={user}
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/pgid
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,batch_sched_delay=0
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=usual Nodes=ALL Default=YES
PartitionName=urgent Nodes=ALL PriorityTier=2
"""
STUDY = f"extends: {ROOT / 'configs' / 'vessel.yaml'}\n"
SCENARIOS = {
    "six.yaml": STUDY + "optimizer: {budget: 100000}\nsweep: {costs.repair: [5, 15, 45], seed: [1, 2]}",
    "long.yaml": STUDY + "simulation: {samples: 2.0e+7}",
    "endless.yaml": STUDY + "simulation: {samples: 1.0e+11}",
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder), slurm(Path(folder)):
        print(run("sinfo", "--version"))
        for name, text in SCENARIOS.items():
            Path(name).write_text(text)
            if name != "endless.yaml":
                finish(start(["optimize", name], f"local-{name}", "--workers", "1"))
        for check in (an_array, a_warning, preemption, the_time_limit_then_scancel):
            check()
            print(check.__doc__, flush=True)


def an_array() -> None:
    """An array of four tasks gave the numbers of a local run."""
    expect_local_numbers(submit("six.yaml", "array", "--array=0-3"), "array", "six.yaml", restarts=0)


def a_warning() -> None:
    """A task that got its warning signal was requeued, resumed, and gave the numbers of a local run."""
    job = submit("long.yaml", "warned", "--array=0")
    wait_for_checkpoint("warned")
    run("scancel", "--batch", "--signal=USR1", f"{job}_0")
    expect_local_numbers(job, "warned", "long.yaml", restarts=1)


def preemption() -> None:
    """So did a task that was preempted."""
    job = submit("long.yaml", "preempted", "--array=0")
    wait_for_checkpoint("preempted")
    run("sbatch", "--partition=urgent", "--cpus-per-task=2", "--mem=1", "--wrap", "true")
    expect_local_numbers(job, "preempted", "long.yaml", restarts=1)


def the_time_limit_then_scancel() -> None:
    """A task near its time limit requeued itself. Cancelled, it saved its work and stayed cancelled."""
    job = submit("endless.yaml", "endless", "--array=0", "--time=1")
    wait_for(lambda: values(job, "Restarts") == {"1"}, "the warning of the time limit", pause=0.5)
    run("scontrol", "update", f"JobId={job}", "TimeLimit=60")
    wait_for(lambda: "Resuming from" in log_of(job), "the requeued task", pause=0.5)
    run("scancel", job)
    wait_for(lambda: log_of(job).count("Finished work is kept") == 2, "the task to stop")
    time.sleep(20)
    ended = values(job, "JobState"), values(job, "Restarts")
    expect(ended == ({"CANCELLED"}, {"1"}), f"The cancelled task came back: {ended}.")


def submit(scenario: str, out: str, *options: str) -> str:
    script = str(ROOT / "scripts" / "slurm-array.sbatch")
    return run("sbatch", "--parsable", "--cpus-per-task=1", *options, script, scenario, out)


def expect_local_numbers(job: str, out: str, scenario: str, restarts: int) -> None:
    wait_for(lambda: not run("squeue", "--noheader"), f"job {job} to end", pause=0.5)
    ended = values(job, "JobState"), values(job, "Restarts")
    expect(ended == ({"COMPLETED"}, {str(restarts)}), f"Job {job} ended as {ended}:\n{log_of(job)}")
    expect(log_of(job).count("Resuming from") == restarts, f"Job {job} did not resume:\n{log_of(job)}")
    run(*COMMAND, "collect", out)
    expect_same(out, f"local-{scenario}")


def wait_for_checkpoint(out: str) -> None:
    wait_for(lambda: any(Path(out).glob("*/checkpoint.json")), "a checkpoint")


def values(job: str, field: str) -> set[str]:
    """Over the tasks of the array."""
    return set(re.findall(rf"\b{field}=(\S+)", run("scontrol", "show", "job", job)))


def log_of(job: str) -> str:
    return "".join(path.read_text() for path in Path().glob(f"slurm-{job}_*.out"))


def run(*command: str) -> str:
    return subprocess.check_output(command, text=True).strip()


@contextmanager
def slurm(folder: Path) -> Iterator[None]:
    """Start the three daemons, point every Slurm command at them, and stop them afterwards."""
    configure(folder)
    munge = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
    with ExitStack() as stack:
        files = (f"--{option}={folder}/munge.{suffix}" for option, suffix in munge.items())
        stack.enter_context(daemon("munged", "--foreground", *files))
        wait_for((folder / "munge.socket").exists, "munged")
        stack.enter_context(daemon("slurmctld", "-D"))
        stack.enter_context(daemon("slurmd", "-D"))
        wait_for(lambda: run("sinfo", "--noheader", "--format=%t") == "idle", "the node", pause=0.5)
        try:
            yield
        finally:
            run("scancel", f"--user={getpass.getuser()}")
            wait_for(lambda: not run("squeue", "--noheader"), "the jobs to end", pause=0.5)


def configure(folder: Path) -> None:
    host = socket.gethostname()
    # The daemons listen at the address of the host's name.
    expect(socket.gethostbyname(host) == "127.0.0.1", f"The name {host} must resolve to 127.0.0.1 here.")
    for name in [name for name in os.environ if name.startswith(("SLURM", "SBATCH", "SCANCEL", "SQUEUE"))]:
        del os.environ[name]
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
    for program in ("munged", "slurmctld", "slurmd", "sbatch", "inspectopt"):
        expect(shutil.which(program), f"{program} is not installed.")
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        ports = one.getsockname()[1], other.getsockname()[1]
    text = CONFIGURATION.format(host=host.split(".")[0], ports=ports, folder=folder, user=getpass.getuser())
    (folder / "slurm.conf").write_text(text)
    folder.chmod(0o755)
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    for name in ("state", "spool"):
        (folder / name).mkdir()


@contextmanager
def daemon(*command: str) -> Iterator[None]:
    log = Path(f"{command[0]}.log")
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        try:
            time.sleep(1)
            expect(process.poll() is None, f"{command[0]} did not start:\n{log.read_text()}")
            yield
        finally:
            process.terminate()


if __name__ == "__main__":
    main()
