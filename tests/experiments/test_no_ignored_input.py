"""Every key, under every model and in the simulation: it changes the result, or it is named."""

from contextlib import suppress

import pytest
from systems import shop

import lotsim
from lotsim import Buyer, InputError, Policy, ReorderPoint, Scenario, Vendor, load, simulate, solve
from lotsim.analytic import MODELS
from lotsim.analytic.predictors import predictor_of

STOPS = {"time_to_failure": {"kind": "exponential", "mean": 0.2}, "time_to_repair": 0.02}
# A value for each key that no example has. Any other key is a cost, and gets 7.
VALUES = {
    "defuzzify": "centroid",
    "discount_rate": 0.11,
    "interest_rate": 0.13,
    "claim": {"total": 7},
    "production_rate": 9e5,
    "screening_rate": 8e5,
    "deterioration_rate": 0.17,
    "defect_rate": 0.04,
    "reworks": True,
    "breakdowns": STOPS,
    "supply_outages": STOPS,
    "lead_time": 0.03,
    "overtaking": False,
    "partial": True,
    "minimum_order": 500,
    "lost_fraction": 0.3,
    "safety_factor": 1.2,
    "demand": {"kind": "poisson", "rate": 1100},
}
# These say what is being described, and are tested on their own.
STRUCTURE = {"format", "title", "model", "vendor", "buyers", "policy", "name", "supplier"}
KEYS = [
    (table, key)
    for table, kind in (("", Scenario), ("vendor.", Vendor), ("buyers.*.", Buyer))
    for key in kind.model_fields
    if key not in STRUCTURE
]


def value_for(key, owner):
    value = VALUES.get(key, 7)
    return not value if isinstance(value, bool) and getattr(owner, key) == value else value


def silent_keys(scenario, run, is_plainly_used=lambda key, changes: False):
    """The keys that change neither the numbers nor the warnings, and those wrongly called idle."""
    owners = {"": scenario, "vendor.": scenario.vendor, "buyers.*.": scenario.buyers[0]}
    (before, _), silent = run({}), []
    for table, key in KEYS:
        changes = {table + key: value_for(key, owners[table])}
        try:
            if is_plainly_used(key, changes):
                continue
            after, warnings = run(changes)
        except InputError as error:
            silent += [f"{table}{key}: {error}"] * (key not in str(error))
            continue
        if after == pytest.approx(before, rel=1e-12):
            silent += [table + key] * all(key not in text for text in warnings)
        else:
            idle = f"{table}{key}: has no effect", f"{table}{key}: the simulation does not read"
            silent += [f"untrue: {text}" for text in warnings if text.startswith(idle)]
    return silent


@pytest.mark.parametrize("formula", ["published", "corrected"])
@pytest.mark.parametrize("name", MODELS)
def test_a_model_uses_each_key_or_names_it(name, formula):
    scenario = load(name, {"buyers.*.unit_cost": 2, "interest_rate": 0.1}).crisp()
    scenario = scenario.replace(buyers=scenario.buyers[:1])
    if name in ("multi-buyer", "trapezoidal-demand"):  # short cycles are quick to search
        scenario = scenario.with_values({"vendor.setup_cost": 400})
    price, first = getattr(MODELS[name], formula).price, solve(scenario, formula=formula)

    def is_plainly_used(key, changes):
        """Spares the search, where the key is named anyway or changes the cost of one policy."""
        changed = scenario.with_values(changes)
        if any(key in text for text in predictor_of(changed, formula).simplifications(changed)):
            return True
        with suppress(InputError):
            cost = sum(price(changed, first.policy).values())
            return cost != pytest.approx(first.cost.total, rel=1e-9)

    def run(changes):
        result = solve(scenario, formula=formula, set=changes) if changes else first
        both = result.coordination
        periods = [credit.period or 0 for credit in both.credits.values()] if both else []
        # The report itself says that nothing is saved, and then no credit is due at any interest.
        said = [*result.warnings, "interest_rate" * (not both or both.saving <= 0)]
        return [result.cost.total, *result.decisions.values(), *periods], said

    assert silent_keys(scenario, run, is_plainly_used) == []


def test_a_key_that_the_models_have_never_heard_of_is_left_out_by_name():
    class Taxed(Buyer):
        carbon_tax: float = 0.0

    scenario = load("screening-rework")
    taxed = scenario.replace(buyers=[Taxed(**dict(scenario.buyers[0]), carbon_tax=3.0)])
    assert MODELS["screening-rework"].left_out(taxed) == ["The carbon_tax of shop is left out."]


@pytest.mark.parametrize("model", MODELS)
def test_a_model_refuses_a_warehouse_by_its_key(model):
    scenario = load(model)
    first = scenario.buyers[0]
    chain = scenario.replace(buyers=[Buyer(name="hub"), first.replace(supplier="hub")])
    with pytest.raises(InputError, match="supplies every buyer directly") as error:
        solve(chain)
    assert error.value.key == f"buyers.{first.name}.supplier"


class Doubled(ReorderPoint):
    def order(self, *state):
        return 2 * super().order(*state)


@pytest.mark.parametrize(
    ("rule", "key"),
    [
        (Doubled(reorder_point=20, quantity=50), "policy.buyers.shop"),
        (ReorderPoint(reorder_point=20, quantity=50, review_period=0.1), "review_period"),
        (ReorderPoint(reorder_point=20, quantity=50, position="echelon"), "position"),
    ],
)
def test_a_model_does_not_price_another_rule_as_the_plain_one(rule, key):
    policy = Policy(vendor=lotsim.Lot(quantity=200, notice=0.02), buyers={"shop": rule})
    with pytest.raises(InputError) as error:
        MODELS["screening-rework"].corrected.price(load("screening-rework"), policy)
    assert error.value.key.endswith(key)


STORE = {
    "model": "adjustable-rate",
    "vendor": {"production_rate": "120/week", "setup_cost": 600, "holding_cost": 3},
    "buyers": [
        {"name": "store", "demand": {"kind": "poisson", "rate": "36/week"}, "lead_time": "4 weeks"}
        | {"order_cost": 45, "holding_cost": 7, "safety_factor": 2.33}
    ],
}


def test_a_safety_factor_counts_under_poisson_demand():
    # 144 units are sold in the four weeks, with an sd of 12. Without safety stock, r is 195.6.
    assert solve(STORE).decisions["r"] == pytest.approx(195.6 + 2.33 * 12, abs=0.02)


@pytest.mark.parametrize("formula", ["published", "corrected"])
@pytest.mark.parametrize("model", ["adjustable-rate", "imperfect-production"])
def test_any_random_demand_is_solved_as_a_normal_one_of_the_same_variance(model, formula, tmp_path):
    days = "".join(f"2025-01-{day:02},{1 + day % 2 * 4}\n" for day in range(1, 29))
    (tmp_path / "sold.csv").write_text("date,quantity\n" + days)
    for demand, variance in (
        ({"kind": "poisson", "rate": 365, "size": 3}, 365 * 9),
        ({"kind": "history", "file": str(tmp_path / "sold.csv")}, 365 * 4),
    ):
        normal = {"kind": "normal", "rate": 3 * 365, "sd": variance**0.5}
        given, alike = (
            solve(load(model).crisp(), formula=formula, set={"buyers.shop.demand": one})
            for one in (demand, normal)
        )
        assert given.decisions == pytest.approx(alike.decisions)
        assert given.decisions["k"] > 1
        assert any("taken to be normal" in text for text in given.warnings)


@pytest.mark.parametrize("formula", ["published", "corrected"])
@pytest.mark.parametrize("model", ["adjustable-rate", "imperfect-production"])
def test_poisson_demand_needs_neither_a_safety_factor_nor_a_shortage_cost(model, formula):
    changes = {"model": model, "buyers.store.safety_factor": None}
    assert solve(STORE, formula=formula, set=changes).decisions["k"] == 0


def test_a_varied_key_that_the_simulation_does_not_read_is_named_and_not_ranked():
    vary, short = {"buyers.store.safety_factor": [0, 1, 3]}, {"replications": 2, "horizon": 5}
    for result in (lotsim.stress(STORE, vary, **short), lotsim.compare(STORE, vary=vary, **short)):
        [warning] = [text for text in result.warnings if "safety_factor" in text]
        assert "the simulation does not read this key" in warning
        assert "--resolve" in warning
        assert "highest" not in result.finding
        assert "lowest" not in result.finding
    solved = lotsim.stress(STORE, vary, resolve=True, **short)
    assert not [text for text in solved.warnings if "safety_factor" in text]
    assert "highest at buyers.store.safety_factor=3" in solved.finding


def test_a_varied_key_that_changes_nothing_is_named_whatever_the_reason():
    vary = {"buyers.shop.shortage_cost": [1, 2], "vendor.setup_cost": [100, 200]}
    [warning] = [w for w in lotsim.stress("screening-rework", vary).warnings if "the same" in w]
    assert warning.startswith("buyers.shop.shortage_cost: its values all give the same cost")


def test_a_key_that_some_variation_reads_is_not_called_idle():
    vary, changes = {"vendor.deterioration_rate": [0, 0.1]}, {"vendor.deterioration_cost": 3}
    result = lotsim.stress(
        "trapezoidal-demand", vary, set=changes | {"vendor.deterioration_rate": 0}
    )
    assert not [text for text in result.warnings if "has no effect" in text]


def test_setting_the_policy_of_a_model_that_is_solved_is_named():
    scenario = solve("screening-rework").run.scenario.replace(
        policy=solve("screening-rework").policy
    )
    changes = {"policy.vendor.start_below": 5}
    for result in (
        solve(scenario, set=changes),
        simulate(scenario, formula="corrected", set=changes),
    ):
        assert any(text.startswith("policy.vendor.start_below: ") for text in result.warnings)
    assert simulate(scenario, set=changes).warnings == ()


def test_an_exact_solver_names_the_numbers_of_a_policy_that_it_replaces():
    [warning] = solve(shop(), set={"policy.buyers.shop.quantity": 50}).warnings
    assert warning.startswith("policy.buyers.shop.quantity: solve does not read this key")
