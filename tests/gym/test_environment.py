import subprocess
import sys
import warnings
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import fmsim
from fmsim.gym import FEATURES, AgentScheduler, ShopEnv

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.yaml"))
OBJECTIVES = ["makespan", "weighted_tardiness", "mean_flow_time"]
BUSY = {
    "machines": {"A": {"buffer": 3}, "B": {"shifts": {"cycle": 50, "open": [[0, 40]]}}, "C": {}},
    "transport": 1,
    "arrivals": [
        {
            "random_jobs": {"steps": 2, "time": {"dist": "integers", "low": 1, "high": 9}, "alternatives": 2},
            "every": {"dist": "exponential", "mean": 1.5},
            "count": 40,
            "due_factor": 2,
        }
    ],
    "noise": {"dist": "lognormal", "mean": 1, "sd": 0.2},
    "disruptions": [{"kind": "breakdown", "every": {"dist": "exponential", "mean": 60}, "duration": 5}],
    "warmup": 5,
}


def one_machine(times, due=None, **keys):
    products = {f"J{k}": {"route": [{"M": time}]} for k, time in enumerate(times)}
    orders = [{"product": name, "due": due} for name in products]
    return {"machines": ["M"], "products": products, "orders": orders, **keys}


def shortest(observation, mask):
    return np.where(mask, observation[:, FEATURES.index("time")], np.inf).argmin()


def first(observation, mask):
    return 0


def play(env, agent, seed=0):
    observation, info = env.reset(seed=seed)
    rewards, over = [], False
    while not over:
        assert observation in env.observation_space
        assert info["action_mask"].tolist() == env.action_masks().tolist()
        observation, reward, over, truncated, info = env.step(agent(observation, info["action_mask"]))
        assert not truncated
        rewards.append(reward)
    return rewards, info["run"]


@pytest.mark.parametrize("scenario", ["fonseca-2-bad-day", BUSY, one_machine([3])])
def test_gymnasium_accepts_the_environment_without_a_warning(scenario):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make("fmsim/Shop-v0", scenario=scenario).unwrapped)


@pytest.mark.parametrize("slots", [2, 16])
@pytest.mark.parametrize("scenario", [*CASES, "fonseca-2-bad-day", BUSY], ids=lambda s: getattr(s, "stem", None))
def test_the_shortest_task_agent_gives_the_run_of_spt(scenario, slots):
    expected = fmsim.simulate(scenario, "spt", seed=3)
    _, played = play(ShopEnv(scenario, slots), shortest, seed=3)
    scheduled = fmsim.simulate(scenario, AgentScheduler(shortest, slots), seed=3)
    for run in played, scheduled:
        assert (run.operations, run.jobs, run.outages) == (expected.operations, expected.jobs, expected.outages)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("until", [None, 45])
def test_rewards_add_up_to_minus_the_objective(objective, until):
    rng = np.random.default_rng(0)
    env = ShopEnv(BUSY | {"objective": objective, "until": until}, slots=4)
    rewards, run = play(env, lambda _, mask: rng.choice(np.flatnonzero(mask)))
    assert (run.metrics["unfinished"] > 0) == (until is not None)
    assert run.metrics[objective] > 0
    assert sum(rewards) == pytest.approx(-run.metrics[objective])
    if until is None:
        assert max(rewards) <= 1e-9  # nothing is charged that has to be paid back


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        # The jobs end at 4, 6 and 9. The last needs no decision, so the second step runs from 4 to 9.
        ("makespan", [-4, -5]),
        ("mean_flow_time", [-3 * 4 / 3, -(2 + 5) / 3]),
        ("weighted_tardiness", [-3 * 1, -(2 + 5)]),
    ],
)
def test_each_step_is_charged_what_mounted_up_during_it(objective, expected):
    rewards, _ = play(ShopEnv(one_machine([4, 2, 3], due=3, objective=objective)), first)
    assert rewards == pytest.approx(expected)


def test_an_observation_describes_each_task():
    shop = {
        "machines": {"M": {"setup": 2, "initial_family": "P"}, "N": {}},
        "products": {"P": {"route": [{"M": 5}]}, "Q": {"route": [{"M": 3}, {"N": 4}]}, "R": {"route": [{"M": 6}]}},
        "orders": [
            {"product": "P"},
            {"product": "Q", "release": 1, "due": 20, "weight": 2},
            {"product": "R", "release": 2},
        ],
    }
    observation, info = ShopEnv(shop, slots=3).reset()
    q, r, empty = (dict(zip(FEATURES, row, strict=True)) for row in observation.tolist())
    shared = {"present": 1, "setup": 2, "next_queue": 0, "unseen": 0, "shop_work": 3 + 6, "now": 5}
    assert q == shared | {
        "time": 3,
        "waited": 4,
        "age": 4,
        "work_left": 7,
        "steps_left": 2,
        "weight": 2,
        "has_due": 1,
        "slack": 20 - 5 - 7,
    }
    assert r == shared | {
        "time": 6,
        "waited": 3,
        "age": 3,
        "work_left": 6,
        "steps_left": 1,
        "weight": 1,
        "has_due": 0,
        "slack": 0,
    }
    assert set(empty.values()) == {0}
    assert info["action_mask"].tolist() == [True, True, False]


def test_a_long_queue_is_shown_in_rounds_that_take_no_time():
    env = ShopEnv(one_machine([5, 4, 3, 2, 1, 6]), slots=3)
    env.reset()
    seen = [env.step(action)[:2] for action in (1, 2, 0)]
    times = [(observation[:, FEATURES.index("time")].tolist(), reward) for observation, reward in seen]
    assert times == [([4, 2, 1], 0), ([1, 6, 0], 0), ([5, 4, 3], -1)]


def test_a_run_with_no_decision_is_one_step():
    rewards, run = play(ShopEnv(one_machine([7])), first)
    assert (rewards, run.metrics["finished"]) == ([-7], 1)


def test_a_masked_action_starts_the_first_task_and_says_so():
    env = ShopEnv(one_machine([4, 2]))
    env.reset()
    *_, info = env.step(9)
    assert info["masked"]
    assert [operation.job for operation in info["run"].operations] == ["J0", "J1"]


@pytest.mark.parametrize("action", [-1, 16, 0.5, None, np.array([0, 1])])
def test_an_action_outside_the_space_is_refused_and_changes_nothing(action):
    env = ShopEnv(one_machine([4, 2]))
    env.reset()
    with pytest.raises(fmsim.InputError, match="from 0 to 15"):
        env.step(action)
    assert env.step(np.array([1]))[4]["run"].operations[0].job == "J1"


def test_a_step_outside_an_episode_asks_for_a_reset():
    env = ShopEnv(one_machine([7]))
    for _ in range(2):
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(0)
        play(env, first)


def test_episodes_differ_and_each_can_be_repeated_from_its_seed():
    env = ShopEnv(BUSY)
    env.reset(seed=1)
    (one, info), (other, _) = env.reset(), env.reset()
    assert not np.array_equal(one, other)
    assert np.array_equal(one, env.reset(seed=info["seed"])[0])


def test_vector_environments_play_on_past_an_episode():
    envs = gymnasium.make_vec("fmsim/Shop-v0", 2, "sync", scenario=one_machine([4, 2, 3]))
    envs.reset(seed=0)
    assert [envs.step([0, 1])[1].tolist() for _ in range(4)] == [[-4, -2], [-5, -7], [0, 0], [-4, -2]]


def test_an_agent_is_compared_like_any_scheduler_on_workers():
    agent = AgentScheduler(lambda observation, mask: np.where(mask, observation[:, 1], np.inf).argmin(), name="mine")
    study = fmsim.compare([BUSY], [agent, "spt"], replications=2, workers=2, progress=False)
    assert not study.failures
    assert study.values("scenario", "mine").tolist() == study.values("scenario", "spt").tolist()


def test_an_agent_that_answers_nonsense_is_named():
    with pytest.raises(fmsim.SchedulerError, match=r"scheduler agent failed at time 0.*from 0 to 15, not None"):
        fmsim.simulate(one_machine([1, 2]), AgentScheduler(lambda observation, mask: None))


def test_too_few_slots_are_refused():
    with pytest.raises(fmsim.InputError, match="at least 2"):
        ShopEnv(BUSY, slots=1)


def test_without_gymnasium_the_import_says_how_to_get_it():
    script = "import sys; sys.modules['gymnasium'] = None; import fmsim.gym"
    assert (
        'pip install ".[gym]"' in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )
