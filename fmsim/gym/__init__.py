"""The floor as a Gymnasium environment, and a trained agent as a scheduler."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'fmsim.gym needs Gymnasium: in a checkout of fmsim, run pip install ".[gym]"', name=error.name
    ) from error

from fmsim.gym.agent import AgentScheduler
from fmsim.gym.environment import ShopEnv
from fmsim.gym.observation import FEATURES

__all__ = ["FEATURES", "AgentScheduler", "ShopEnv"]

gymnasium.register("fmsim/Shop-v0", entry_point="fmsim.gym:ShopEnv")
