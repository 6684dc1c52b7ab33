"""Simulated annealing on a vector of priorities, which the simulator dispatches by."""

import math
from abc import ABC, abstractmethod
from random import Random

from tuner.common.types import Floats
from tuner.model.shop import Shop
from tuner.scheduling.improve.goal import Scalarisation, judge, temperature, updated_mean_loss

_START_TEMPERATURE = 0.07
_END_TEMPERATURE = 0.004


class DispatchingSearch(ABC):
    def __init__(self, shop: Shop, start: Floats, goal: Scalarisation, seed: int) -> None:
        self._shop = shop
        self._goal = goal
        self._random = Random(seed)
        self._current = self._best = start
        self._cost, self.value = judge(goal, self._scores(start).tolist())  # the best plan's value
        self._best_cost = self._cost
        self._mean_loss = 0.0
        self.steps, self.length = 0, 1  # the temperature falls over `length` steps

    @abstractmethod
    def _neighbour(self, priorities: Floats) -> Floats: ...

    @abstractmethod
    def _scores(self, priorities: Floats) -> Floats: ...

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.steps += 1
            priorities = self._neighbour(self._current)
            cost, value = judge(self._goal, self._scores(priorities).tolist())
            current_temperature = temperature(
                self._mean_loss, self.steps / self.length, _START_TEMPERATURE, _END_TEMPERATURE
            )
            if cost > self._cost:
                self._mean_loss = updated_mean_loss(self._mean_loss, cost - self._cost, 200)
            if cost - self._cost <= -current_temperature * math.log(1 - self._random.random()):
                self._current = priorities
                self._cost = cost
                if (value, cost) < (self.value, self._best_cost):
                    self._best = priorities
                    self.value = value
                    self._best_cost = cost
