"""A fit for each lead, stacks of models, and the automatic choice of one."""

from bayes_tghar.stacking.choice import auto
from bayes_tghar.stacking.fit import StackFit
from bayes_tghar.stacking.stack import Direct, Stack

__all__ = ["Direct", "Stack", "StackFit", "auto"]
