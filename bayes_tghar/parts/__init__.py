"""The parts that a model is made of. This file registers them."""

from bayes_tghar.parts.forgetting import Forgetting
from bayes_tghar.parts.lags import MovingAverage, Seasonal
from bayes_tghar.parts.part import Part
from bayes_tghar.parts.recording import Recording
from bayes_tghar.parts.volatility import AT_REST, MEMORY, Volatility, move_on, path_scale, scales, scales_pullback
from bayes_tghar.parts.warping import Warping

__all__ = ["AT_REST", "MEMORY", "PARTS", "move_on", "path_scale", "scales", "scales_pullback"]

_IN_ORDER_OF_SETTLING: tuple[type[Part], ...] = (Recording, Warping, Volatility, MovingAverage, Seasonal, Forgetting)
PARTS = {part.keyword: part for part in _IN_ORDER_OF_SETTLING}
