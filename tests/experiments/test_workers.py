"""The same numbers wherever they are computed, and however often the work is stopped."""

import os
import random

import pytest
from systems import shop

from lotsim.experiments import simulate, stress
from lotsim.policies import Policy
from lotsim.scenarios import InputError
from lotsim.scenarios.demand import Poisson, customers
from lotsim.sim import streams

SHORT = {"replications": 6, "horizon": 3, "warmup": 0.3}


def grid(**options):
    system = shop(vendor={"production_rate": 3000}, lead_time={"kind": "exponential", "mean": 0.04})
    vary = {"vendor.production_rate": [900, 2000, 4000]}
    return stress(system, vary, **SHORT | {"workers": 1} | options).to_dict()


@pytest.fixture(scope="module")
def alone():
    return grid()


def test_two_workers_give_the_same_bits(alone):
    assert grid(workers=2) == alone
    assert grid(seed=1)["base"]["cost"] != alone["base"]["cost"]


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_dask_cluster_gives_the_same_bits(alone):
    from distributed import LocalCluster

    keys = {"threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, **keys) as cluster:
        assert grid(scheduler=cluster.scheduler_address) == alone
        assert cluster.scheduler.n_tasks >= 18


def test_a_worker_that_dies_is_reported():
    parent = os.getpid()

    class Fatal:
        threshold = 45.0

        def order(self, position, good_share, time):
            return 100 if os.getpid() == parent else os._exit(1)

    with pytest.raises(InputError, match="workers were lost"):
        simulate(shop(), Policy(buyers={"shop": Fatal()}), workers=2, **SHORT)


def test_a_checkpoint_resumes_without_redoing_or_losing_work(alone, tmp_path):
    def stop(done, known):
        if done == 9:
            raise KeyboardInterrupt

    whole, rest = [], []
    grid(progress=lambda done, _: whole.append(done))
    with pytest.raises(KeyboardInterrupt):
        grid(checkpoint=tmp_path, progress=stop)
    assert grid(checkpoint=tmp_path, progress=lambda done, _: rest.append(done)) == alone
    assert rest[-1] == whole[-1] - 9
    assert grid(checkpoint=tmp_path, progress=pytest.fail) == alone


def test_a_damaged_piece_of_a_checkpoint_is_done_again(alone, tmp_path):
    grid(checkpoint=tmp_path)
    min(tmp_path.glob("?" * 32 + ".json")).write_text("[[1.0, ")
    assert grid(checkpoint=tmp_path) == alone


@pytest.mark.parametrize(
    ("other", "named"),
    [({"seed": 1}, "seed"), ({"set": {"buyers.shop.order_cost": 1}}, "scenario")],
)
def test_a_checkpoint_from_other_inputs_is_refused(other, named, tmp_path):
    simulate(shop(), checkpoint=tmp_path, **SHORT)
    before = sorted(tmp_path.iterdir())
    with pytest.raises(InputError, match=rf"different inputs \({named}\)"):
        simulate(shop(), checkpoint=tmp_path, **SHORT | other)
    assert sorted(tmp_path.iterdir()) == before


def test_a_folder_with_other_files_is_no_checkpoint(tmp_path):
    (tmp_path / "thesis.tex").write_text("")
    with pytest.raises(InputError, match="holds other files"):
        simulate(shop(), checkpoint=tmp_path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("size * 1", "size * 2"),
        ("EXTRA = 0", "EXTRA = 9"),
        ("size=60", "size=70"),
        ("return 0", "return 9"),
    ],
    ids=["code", "global", "nested state", "cached helper"],
)
def test_a_checkpoint_notices_that_a_users_rule_has_changed(old, new, tmp_path):
    source = (
        "from types import SimpleNamespace\n"
        "from functools import cache\n"
        "from dataclasses import dataclass\n"
        "EXTRA = 0\n"
        "@dataclass(frozen=True)\n"
        "class More:\n"
        "    def __call__(self): return 0\n"
        "more = cache(More())\n"
        "class Rule:\n"
        "    threshold = 45\n"
        "    def __init__(self): self.plan = SimpleNamespace(size=60)\n"
        "    def order(self, *_): return self.plan.size * 1 + EXTRA + more()\n"
    )

    def run(text):
        exec(text, names := {"__name__": "__main__"})
        policy = Policy(buyers={"shop": names["Rule"]()})
        return simulate(shop(), policy, checkpoint=tmp_path, workers=1, **SHORT).cost

    first = run(source)
    assert run(source) == first
    assert run(source.replace(old, new)).total.mean < first.total.mean - 10


@pytest.mark.parametrize(
    ("demand", "room"),
    [
        ({"kind": "poisson", "rate": 1000, "size": {"kind": "exponential", "mean": 1}}, 10**6),
        ({"kind": "poisson", "rate": "=1000*(1 + 0.5*sin(2*pi*t))"}, 3000),
        ({"kind": "normal", "rate": 1000, "sd": 20}, 1500),
    ],
)
def test_sharing_customers_changes_no_number(demand, room, monkeypatch):
    monkeypatch.setattr(streams, "MOST_KEPT", room)
    system, options = (
        shop(demand=demand),
        {"warmup": 1, "workers": 1, "replications": 3, "horizon": 2},
    )
    vary = {"buyers.shop.lead_time": [0.02, 0.06], "buyers.shop.demand.rate": [900, demand["rate"]]}
    together = stress(system, vary, **options).to_dict()
    monkeypatch.setattr(streams.Streams, "shared", lambda self, party, key, blocks: blocks)
    assert stress(system, vary, **options).to_dict() == together


def test_points_with_the_same_demand_draw_it_once(monkeypatch):
    starts, draw = [], customers._poisson

    def counted(*arguments):
        starts.append(1)
        yield from draw(*arguments)

    monkeypatch.setattr(customers, "_poisson", counted)
    simulate(shop(), workers=1, **SHORT)
    for_one_point = len(starts)
    stress(shop(), {"buyers.shop.lead_time": [0.02, 0.03, 0.05]}, workers=1, **SHORT)
    assert len(starts) == 2 * for_one_point > 0


def test_kept_customers_stay_bounded_and_right_in_any_order_of_tasks(monkeypatch):
    monkeypatch.setattr(streams, "MOST_KEPT", 4000)
    demands, rng = [Poisson(rate=rate) for rate in (100, 200, 300)], random.Random(0)

    def ends(plan):
        """Several readers of one task take turns."""
        readers = [demands[n].customers(streams.Streams(), "shop", 1.0) for n in plan[0]]
        return [[next(reader).end for reader in readers] for _ in range(plan[1])]

    for _ in range(200):
        plan = rng.choices(range(3), k=rng.randint(1, 3)), rng.randint(1, 8)
        with streams.sharing_customers("group"):
            shared = ends(plan)
        assert shared == ends(plan)
        kept = [*streams._kept.drawn.values(), *streams._kept.idle.values()]
        assert sum(len(block.times) for one in kept for block in one.blocks) < 4000 + 2048
    streams.forget_customers()
