"""Candidates of one series, and the leads at which they are to be weighed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from bayes_tghar.api.model import Model, setting_of
from bayes_tghar.arguments import Seed, generator
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt, InputError, warn
from bayes_tghar.stacking.fit import StackFit
from bayes_tghar.stacking.fitting import Candidate, fit_stack, stack_options
from bayes_tghar.stacking.leads import Leads, check_direct, checked_leads
from bayes_tghar.stacking.report import stack_card
from bayes_tghar.stacking.series import shared_series


@dataclass(frozen=True, eq=False)
class Origin:
    """How `auto` came by a stack, so that a backtest can have it choose again."""

    data: Observations  # the whole series, of which the candidates may have only the latest part
    choose: Callable[[Observations, Leads], "Stack"]
    chosen: Mapping[str, "Model | Direct"] = field(default_factory=dict)  # before any edit
    doubts: tuple[Doubt, ...] = ()
    facts: Mapping[str, str] = field(default_factory=dict)
    favour: float = 1.0  # the weight that each iterated model is expected to earn, beside a regression's


class Predictor:
    """What `Direct` and `Stack` share."""

    _leads: Leads
    _origin: Origin | None = None

    @property
    def steps(self) -> tuple[int, ...]:
        """The leads that it forecasts."""
        return self._leads

    def _named(self) -> Mapping[str, "Model | Direct"]:
        raise NotImplementedError

    def fit(
        self, method: str = "laplace", *, seed: Seed = None, progress: bool | None = None, **options: float | None
    ) -> StackFit:
        """Fit each candidate, and weigh them at each lead by how they forecast the latest part of the series.

        Those forecasts are out of sample: each is made by a point fit to earlier values alone.

        Parameters
        ----------
        method : str
            Any method of `Model.fit`, for every member. For a `Direct`, "laplace" is the normal approximation
            itself, and posteriors are widened for the overlap of errors beyond lead 1.
        seed : int, optional
            The same seed gives the same fit.
        progress : bool, optional
            Whether to show progress. By default long work does, at a terminal or in a notebook.
        **options
            The method's options, as for `Model.fit`. By default "laplace" shares 300 ``draws`` among the
            candidates, and gives each at least 60.

        Returns
        -------
        StackFit
            The members and their weights.
        """
        candidates = candidates_of(self)
        checked = stack_options(method, options, len(candidates))
        stacked = fit_stack(candidates, self._leads, method, checked, generator(seed), progress)
        for doubt in stacked.doubts:
            warn(doubt.message)
        return StackFit(replace(stacked, doubts=(self._origin.doubts if self._origin else ()) + stacked.doubts))

    def __repr__(self) -> str:
        return stack_card(candidates_of(self), self._leads, self._origin.facts if self._origin else {}).text()

    def _repr_html_(self) -> str:
        return stack_card(candidates_of(self), self._leads, self._origin.facts if self._origin else {}).html()


class Direct(Predictor):
    """A fit for each lead, which forecasts that lead in one step, so that errors do not compound.

    Each fit is a g-and-h regression of order 0 on the model's lags and terms. Those of the past are taken at the
    origin, the time of the last value known. The sd of each ``terms.Shrunk`` group is learned at each lead.

    Parameters
    ----------
    model : Model
        Of kind "e", with neither ``ma`` nor ``volatility``.
    steps : int or sequence of int
        Every lead up to this one, or only those listed.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> model = bt.Model(bt.datasets.load("mast")["2017-06"], "e", 2, seasons=[24], lower=0)
    >>> bt.Direct(model, [1, 6, 24]).fit(seed=1).forecast().interval(0.9).shape
    (3, 2)
    """

    def __init__(self, model: Model, steps: int | Iterable[int]) -> None:
        if not isinstance(model, Model):
            raise InputError(f"Direct takes a Model, such as Model(y), not a {type(model).__name__}.")
        check_direct(setting_of(model).specification)
        self._model, self._leads = model, checked_leads(steps)
        self._fitted_at = dict(zip(self._leads, self._leads, strict=True))

    @property
    def model(self) -> Model:
        """The model whose lags and terms it uses."""
        return self._model

    def _named(self) -> Mapping[str, "Model | Direct"]:
        return {"direct": self}


class Stack(Predictor):
    """A mixture of candidates, weighted at each lead by how they forecast the series' own past.

    Parameters
    ----------
    candidates : dict
        Each a `Model` or a `Direct`, by name. They are of one series, though some may have only its latest part.
        A floor or cap that any of them has holds for all.
    steps : int or sequence of int
        Every lead up to this one, or only those listed.

    Attributes
    ----------
    candidates : dict
        They may be added to, replaced or deleted before fitting.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> model = bt.Model(bt.datasets.load("mast")["2017-06"], "e", 2, seasons=[24], lower=0)
    >>> bt.Stack({"iterated": model, "direct": bt.Direct(model, 6)}, 6).fit(seed=1).weights.shape
    (6, 2)
    """

    def __init__(self, candidates: Mapping[str, Model | Direct], steps: int | Iterable[int]) -> None:
        self.candidates, self._leads = dict(_checked(candidates)), checked_leads(steps)
        shared_series({name: each.setting.data for name, each in candidates_of(self).items()})

    def _named(self) -> Mapping[str, Model | Direct]:
        return _checked(self.candidates)


def _checked(candidates: Mapping[str, Model | Direct]) -> Mapping[str, Model | Direct]:
    if not isinstance(candidates, Mapping) or not candidates:
        raise InputError("A Stack needs a dict of candidates by name, such as {'e': Model(y), 't': Model(y, 't')}.")
    for name, each in candidates.items():
        if not isinstance(name, str):
            raise InputError(f"A candidate's name must be text, not {name!r}.")
        if not isinstance(each, Model | Direct):
            raise InputError(f"The candidate {name!r} is a {type(each).__name__}. Give a Model or a Direct.")
    return candidates


def candidates_of(predictor: Predictor) -> dict[str, Candidate]:
    candidates, chosen, favour = {}, unedited(predictor), predictor._origin.favour if predictor._origin else 1.0
    for name, each in predictor._named().items():
        if isinstance(each, Model):
            candidates[name] = Candidate(setting_of(each), None, favour if name in chosen else 1.0)
        elif each._fitted_at.keys().isdisjoint(predictor.steps):
            raise InputError(f"The candidate {name!r} has none of the stack's leads. Give it the same steps.")
        else:
            candidates[name] = Candidate(setting_of(each.model), each._fitted_at)
    return candidates


def origin_of(predictor: Predictor) -> Origin | None:
    return predictor._origin


def unedited(predictor: Predictor) -> set[str]:
    """The candidates that are still as `auto` chose them."""
    chosen = predictor._origin.chosen if predictor._origin else {}
    return {name for name, each in predictor._named().items() if chosen.get(name) is each}


def sparse_direct(model: Model, fitted_at: dict[int, int]) -> Direct:
    """A `Direct` in which the fit of a later lead also serves some that fall short of it."""
    direct = Direct(model, fitted_at)
    direct._fitted_at = fitted_at
    return direct


def chosen_stack(origin: Origin, leads: Leads) -> Stack:
    stack = Stack(origin.chosen, leads)
    stack._origin = origin
    return stack
