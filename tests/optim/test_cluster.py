"""A cluster on loopback that has the wrong release, loses its workers, or is itself lost."""

import logging
import subprocess
import sys
import threading
import time

import pytest

import harvestfront as hf
from harvestfront.optim import cluster as clusters
from harvestfront.optim.cluster import ClusterError, connected

distributed = pytest.importorskip("distributed")

SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(host="127.0.0.1", dashboard_address="127.0.0.1:0") as one:
        print(one.address, flush=True)
        await one.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, distributed, sys
exec(sys.argv[2])
async def main():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "nthreads": 1}
    async with distributed.Worker(sys.argv[1], **options) as one:
        print(one.address, flush=True)
        await one.finished()
asyncio.run(main())
"""
LATER = "import harvestfront; harvestfront.__version__ = '99.0'"


@pytest.fixture
def start():
    """Starts a scheduler or a worker in a process, which has its address."""
    started = []

    def process(*arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        started.append(one := subprocess.Popen([sys.executable, "-c", *arguments], **pipes))
        one.address = one.stdout.readline().decode().strip()
        assert one.address.startswith("tcp://127.0.0.1:")
        return one

    yield process
    for one in started:
        one.kill()
        one.communicate()


@pytest.mark.end_to_end
def test_each_failure_of_a_cluster_is_one_error(start, monkeypatch, capfd, caplog):
    """One cluster goes through all of them, since each process takes seconds to start."""
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
    scheduler = start(SCHEDULER)
    worker = start(WORKER, scheduler.address, "")

    def on_the_worker(code):
        with distributed.Client(scheduler.address, set_as_default=False) as client:
            client.run(exec, f"import sys, harvestfront; {code}", {})

    with connected(scheduler.address) as cluster:
        assert cluster.map(abs, [-1, 2]) == [1, 2]
        with monkeypatch.context() as patch, pytest.raises(ClusterError, match="no workers"):  # noqa: PT012
            patch.setattr(clusters, "_SILENT_SECONDS", 2)
            threading.Timer(0.3, worker.kill).start()
            cluster.map(time.sleep, [600])

        start(WORKER, scheduler.address, LATER)
        with pytest.raises(ClusterError, match=r"has harvestfront 99\.0"):
            cluster.map(abs, [-1])

    on_the_worker("sys.modules['harvestfront.optim.release'] = None")
    with pytest.raises(ClusterError, match="an earlier harvestfront"), connected(scheduler.address):
        pass

    on_the_worker("del sys.modules['harvestfront.optim.release']")
    on_the_worker(f"harvestfront.__version__ = {hf.__version__!r}")
    with connected(scheduler.address) as cluster:
        threading.Timer(0.3, scheduler.kill).start()
        with pytest.raises(ClusterError, match="it is lost"):
            cluster.map(time.sleep, [600])
    assert "Traceback" not in capfd.readouterr().err + caplog.text
