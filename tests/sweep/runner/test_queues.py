"""Job scripts only: nothing here starts a scheduler, submits a job or opens a socket."""

import socket
import sys

import pytest

import sweep
from sweep.runner import queues

OPTIONS = {"cores": 4, "memory": "8GiB", "walltime": "02:00:00", "queue": "long"}


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    import dask_jobqueue  # noqa: F401

    def refuse(*arguments):
        pytest.fail(f"a job script needs no network: {arguments}")

    for name in ("connect", "bind"):
        monkeypatch.setattr(socket.socket, name, refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)


def cluster(system="slurm", **options):
    return sweep.Cluster(jobqueue=system, jobs=3, job_options=OPTIONS | options)


@pytest.mark.parametrize(
    ("system", "lines"),
    [
        ("SLURM", ["#SBATCH -p long", "#SBATCH --cpus-per-task=4", "#SBATCH -t 02:00:00"]),
        ("pbs", ["#PBS -q long", "#PBS -l walltime=02:00:00", "ncpus=4"]),
        ("sge", ["#$ -q long", "#$ -l h_rt=02:00:00"]),
    ],
)
def test_the_job_script_asks_for_what_was_given_and_starts_a_worker_a_core(system, lines):
    script = queues.job_script(cluster(system, job_script_prologue=["module load python"]))
    for line in [*lines, "module load python", sys.executable, "--nthreads 1", "--nworkers 4"]:
        assert line in script
    assert queues.threads(cluster(system)) == 12


def test_jobs_are_given_the_tls_files(tmp_path):
    from sweep.runner.session import Session

    (pem := tmp_path / "all.pem").touch()
    secure = sweep.Cluster(jobqueue="slurm", job_options=OPTIONS, tls_ca_file=pem, tls_cert=pem)
    script = queues.job_script(secure, Session(secure).security())
    assert "tls://" in script and f"--tls-ca-file {pem}" in script


def test_the_scheduler_keeps_to_loopback_unless_a_network_is_named():
    dashboard = {"dashboard_address": "127.0.0.1:0"}
    assert queues.scheduler_options(cluster()) == dashboard | {"host": "127.0.0.1"}
    assert queues.scheduler_options(cluster(interface="lo")) == dashboard


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (cluster("slrum"), "did you mean 'slurm'"),
        (cluster(waltime="1:00"), "did you mean 'walltime'"),
        (sweep.Cluster(jobqueue="slurm"), "cores and memory"),
    ],
)
def test_a_mistake_is_named(wrong, words):
    with pytest.raises(sweep.InputError, match=words):
        queues.job_script(wrong)


def test_a_machine_without_the_batch_system_says_so(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(sweep.ClusterError, match="sbatch was not found"):
        queues.start(cluster(), None)


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask_jobqueue", None)
    with pytest.raises(sweep.InputError, match=r"pip install.*\[jobqueue\]"):
        queues.job_script(cluster())
