"""Backtests, and the comparison of models by them."""

from bayes_tghar.evaluation.comparison import compare
from bayes_tghar.evaluation.result import Backtest
from bayes_tghar.evaluation.run import backtest

__all__ = ["Backtest", "backtest", "compare"]
