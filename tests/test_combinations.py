"""Every sheet and feature beside every other gives a result or a clear error, and never a crash."""

import itertools
import json

import pytest
from combined_workbooks import FEATURES, chosen, combined
from helpers import MORE, cli, mostly_slow, problems, xlsx

SEEDS = range(32 * MORE)


def test_the_seeds_try_every_pair_of_features_together():
    tried = {pair for seed in SEEDS for pair in itertools.combinations(sorted(chosen(seed)), 2)}
    assert tried == set(itertools.combinations(sorted(FEATURES), 2))


@pytest.mark.parametrize("seed", mostly_slow(SEEDS, *SEEDS[:12]))
def test_a_result_or_a_clear_error(seed):
    command = "hedge" if "outlook" in chosen(seed) and seed % 4 == 0 else "solve"
    done = cli(command, xlsx(combined(seed)), "--json", "--no-what-if", *["--jobs", 1] * (command == "hedge"))
    document = json.loads(done.stdout)
    if done.exit_code == 2:
        assert all(error["sheet"] and error["cell"] for error in document["errors"])
    elif done.exit_code == 3:
        assert document["status"] == "infeasible" and document["reason"]
    else:
        assert (done.exit_code, document["status"]) == (0, "optimal"), done.stderr


def test_distances_go_with_years():
    done = cli("solve", xlsx(combined(0, {"years", "distances"})), "--no-what-if")
    assert done.exit_code == 0, done.stderr


@pytest.mark.parametrize("feature", ["depots", "quotas", "components"])
def test_the_limit_on_lanes_counts_years_and_ways_together(feature, monkeypatch):
    """Six lanes over three years are within the limit, and so are the ways of one period. Both together are not."""
    monkeypatch.setattr("plantplan.data.resolve.size.MOST_LANES", 20)
    for on in ({"years"}, {feature}):
        assert cli("check", xlsx(combined(0, on))).exit_code == 0
    (problem,) = problems(xlsx(combined(0, {"years", feature})))
    assert "3 planned years" in problem and "last_year" in problem
