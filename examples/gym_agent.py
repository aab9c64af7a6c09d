"""Train a dispatching agent in the Gymnasium environment with NumPy alone, then compare it with the built-in rules.

The agent scores each waiting task by a weighted sum of its features. The cross-entropy method learns the weights from
the rewards, starting from none: it tries many, keeps the best few, and tries again around those.
"""

import numpy as np

import fmsim
from fmsim.gym import FEATURES, AgentScheduler, ShopEnv

SHOP = {
    "name": "busy cell",
    "machines": {"Saw": {"setup": 6}, "Lathe": {"setup": 6}, "Mill": {"setup": 6}},
    "products": {
        "Axle": {"route": [{"Saw": 3}, {"Lathe": 12}, {"Mill": 4}]},
        "Gear": {"route": [{"Lathe": 4}, {"Mill": 13}]},
        "Frame": {"route": [{"Saw": 14}, {"Mill": 3}]},
        "Pin": {"route": [{"Saw": 2}, {"Lathe": 3}]},
    },
    "arrivals": [
        {
            "products": {"Axle": 1, "Gear": 1, "Frame": 1, "Pin": 1},
            "every": {"dist": "exponential", "mean": 7},
            "count": 40,
            "due_factor": 4,
        }
    ],
    "objective": "weighted_tardiness",
}
COLUMNS = [FEATURES.index(name) for name in ("time", "setup", "slack", "work_left", "next_queue")]
TYPICAL = np.array([5, 5, 50, 10, 20])  # the size of each feature, so that all weights are of one size


def linear_agent(weights):
    def agent(observation, mask):
        scores = observation[:, COLUMNS] / TYPICAL @ weights
        return np.where(mask, scores, -np.inf).argmax()

    return agent


def total_reward(env, agent, seed):
    observation, info = env.reset(seed=seed)
    total, over = 0.0, False
    while not over:
        observation, reward, over, _, info = env.step(agent(observation, info["action_mask"]))
        total += reward
    return total


def train(env, rounds=8, candidates=20, kept=5):
    rng = np.random.default_rng(0)
    mean, spread = np.zeros(len(COLUMNS)), np.ones(len(COLUMNS))
    for number in range(1, rounds + 1):
        seeds = rng.integers(1000, 10**6, 2).tolist()  # the same for all candidates, and none that compare uses
        tried = rng.normal(mean, spread, (candidates, len(COLUMNS)))
        rewards = [sum(total_reward(env, linear_agent(weights), seed) for seed in seeds) for weights in tried]
        best = tried[np.argsort(rewards)[-kept:]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.1
        print(f"round {number}:", *(f"{FEATURES[c]} {w:+.2f} " for c, w in zip(COLUMNS, mean, strict=True)))
    return mean


if __name__ == "__main__":
    trained = AgentScheduler(linear_agent(train(ShopEnv(SHOP))), name="trained")
    print(fmsim.compare([SHOP], [trained, "fifo", "spt", "edd", "atc"], replications=20, workers=1))
