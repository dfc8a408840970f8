"""Threads, processes and a Dask cluster on loopback all give the same tables."""

import os
import signal
import socket

import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.models.threads import thread_count, thread_limit
from harvestfront.optim import cluster as clusters
from harvestfront.optim.workers import open_workers

RANGES = {"model.recruitment.a": [700, 1300], "model.recruitment.b": [400, 800]}


@pytest.fixture(scope="module")
def study(small_stock):
    return hf.Study(
        model=small_stock(sigma=0.5),
        decisions={"F": [0, 1]},
        objectives=["yield", "harmonic_yield", "biomass_impact"],
        scenarios={"low": {"model": {"recruitment": {"a": 700}}}, "high": {}},
        simulation={"years": 30, "replicates": 20},
        search={"population": 12, "generations": 8, "seeds": 2},
    )


@pytest.fixture(scope="module")
def expected(study):
    return study.run().tables, study.sensitivity(RANGES, method="factorial", levels=4)


def assert_same(study, expected, **where):
    for name, table in study.run(**where).tables.items():
        pd.testing.assert_frame_equal(table, expected[0][name], check_exact=True)
    shares = study.sensitivity(RANGES, method="factorial", levels=4, **where)
    pd.testing.assert_frame_equal(shares, expected[1], check_exact=True)


@pytest.mark.end_to_end
def test_processes_give_the_same_tables(study, expected):
    with thread_limit(2):
        assert_same(study, expected, jobs=2)


def test_processes_share_the_cores_and_do_not_multiply_them():
    with thread_limit(2), open_workers(jobs=8) as pool:
        assert pool.count == 2
        assert pool.map(lambda _: thread_count(), range(4)) == [1] * 4


@pytest.mark.end_to_end
def test_a_cluster_gives_the_same_tables_even_if_a_worker_is_killed(study, expected, monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        batches, gather = [], distributed.Client.gather

        def kill_during_the_fourth_batch(self, futures, **options):
            batches.append(futures)
            if len(batches) == 4:
                os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            return gather(self, futures, **options)

        monkeypatch.setattr(distributed.Client, "gather", kill_during_the_fourth_batch)
        assert_same(study, expected, scheduler=cluster.scheduler_address)
        assert len(batches) > 8
        assert victim not in client.run(os.getpid).values()


def test_an_unreachable_scheduler_is_a_clear_error(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = cli("run", "pgy-age", "--scheduler", address)
    assert done.code == 2
    assert f"cannot reach a Dask scheduler at {address}" in done.err
