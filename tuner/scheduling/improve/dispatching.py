"""Annealing in which each step changes some numbers, and the simulator dispatches by them."""

import math
from abc import ABC, abstractmethod
from random import Random

from tuner.common.types import Floats
from tuner.model.shop import Shop
from tuner.scheduling.improve.goal import Scalarisation, judge, temperature, updated

_FIRST_HEAT = 0.07
_LAST_HEAT = 0.004


class DispatchingSearch(ABC):
    def __init__(self, shop: Shop, start: Floats, goal: Scalarisation, seed: int) -> None:
        self._shop = shop
        self._goal = goal
        self._random = Random(seed)
        self._now = self._best = start
        self._cost, self.value = judge(goal, self._scores(start).tolist())  # the best plan's value
        self._best_cost = self._cost
        self._usual_loss = 0.0
        self.steps, self.length = 0, 1  # it cools over that many

    @abstractmethod
    def _moved(self, numbers: Floats) -> Floats: ...

    @abstractmethod
    def _scores(self, numbers: Floats) -> Floats: ...

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.steps += 1
            numbers = self._moved(self._now)
            cost, value = judge(self._goal, self._scores(numbers).tolist())
            heat = temperature(self._usual_loss, self.steps / self.length, _FIRST_HEAT, _LAST_HEAT)
            if cost > self._cost:
                self._usual_loss = updated(self._usual_loss, cost - self._cost, 200)
            if cost - self._cost <= -heat * math.log(1 - self._random.random()):
                self._now = numbers
                self._cost = cost
                if (value, cost) < (self.value, self._best_cost):
                    self._best = numbers
                    self.value = value
                    self._best_cost = cost
