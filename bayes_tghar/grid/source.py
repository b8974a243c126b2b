"""The series to forecast, in whichever form they came, and the way back to that form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar.arguments import Seed, probability
from bayes_tghar.core.transform import Indices
from bayes_tghar.data.frames import as_pandas
from bayes_tghar.errors import InputError, collected_warnings, warn
from bayes_tghar.grid.field import Field
from bayes_tghar.grid.panel import ID, TIME, VALUE, Known, Panel, as_long
from bayes_tghar.grid.plan import entropy_of
from bayes_tghar.grid.series import Request, forecast_block
from bayes_tghar.grid.timeline import Timeline
from bayes_tghar.grid.work import Digests, Results, Task, Work
from bayes_tghar.limits import check_values
from bayes_tghar.stacking import auto

MEAN, QUANTILES, QUANTILE, STATUS = "mean", "quantiles", "quantile", "status"

_LONG_FORM = f"If data is a long table, call its columns {ID!r}, {TIME!r} and {VALUE!r}."


@dataclass(frozen=True, eq=False)
class Source:
    series: Field | Panel
    labels: pd.Index
    timelines: Sequence[Timeline | InputError]
    known: Known | None

    @classmethod
    def of(cls, data: Any, exog: Any) -> "Source":
        data = as_pandas(data)
        if (table := as_long(data)) is not None:
            panel = Panel.of(table)
            known = None if exog is None else Known.of(exog, panel.ids)
            if unused := [name for name in panel.extra if known is None or name not in known.table]:
                warn(f"The columns {unused[:12]} of data are not used. For covariates, give exog.", UserWarning)
            return cls(panel, panel.ids, panel.timelines(), known)
        if isinstance(data, pd.DataFrame) and data.columns.nlevels == 1 and TIME in data:
            data = data.set_index(TIME)
        try:
            field = Field.of(data)
            timeline = Timeline.of(field.index)
        except InputError as error:
            message = f"data {str(error)[2:]}" if str(error).startswith("y ") else str(error)
            raise InputError(f"{message} {_LONG_FORM}" if isinstance(data, pd.DataFrame) else message) from None
        if isinstance(data, pd.DataFrame):
            labels, dims = data.columns.to_flat_index(), tuple[str, ...]()
        else:
            for name in sorted({MEAN, QUANTILES, QUANTILE, STATUS} & {*data.dims, *data.coords}):
                raise InputError(f"data has a dimension or coordinate called {name!r}, as a result is. Rename it.")
            dims = field.layout.cell_dims
            axes = [data.get_index(dim).to_flat_index() for dim in dims] or [pd.Index([0])]
            labels = pd.MultiIndex.from_product(axes) if len(axes) > 1 else axes[0]
        return cls(field, labels, [timeline] * len(labels), None if exog is None else Known.of(exog, labels, dims))

    @property
    def _first(self) -> Timeline:
        return next(each for each in self.timelines if isinstance(each, Timeline))

    def request(self, steps: Any, quantiles: Any, choices: dict[str, Any], seed: Seed) -> Request:
        """The arguments, checked once so that a mistake is not taken for a fault of every series."""
        choices = {name: list(each) if isinstance(each, Iterator) else each for name, each in choices.items()}
        with collected_warnings():  # the values are negative so that they imply no floor
            leads = auto(pd.Series(-1.0, self._first.clock.index(0, 2)), steps, **choices).steps
        listed = quantiles if np.iterable(quantiles) and not isinstance(quantiles, str) else [quantiles]
        levels = tuple(dict.fromkeys(probability(each, "Each of quantiles") for each in listed))
        if self.known is not None:
            self._first.clock.check_family(self.known.table.index, "exog")
        count = len(self.labels) * len(leads) * (1 + len(levels))
        check_values(count, "The series, steps and quantiles", "Forecast the series in batches.")
        drawn = entropy_of(seed)
        return Request(leads, levels, choices, int(seed) if isinstance(seed, int | np.integer) else drawn)

    def work(self, request: Request) -> Work:
        from bayes_tghar.grid.tasks import field_slabs, list_slabs

        series, panel = self.series, self.series if isinstance(self.series, Panel) else None
        length = np.mean([each.length for each in self.timelines if isinstance(each, Timeline)])
        seconds = (0.1 + 0.03 * min(len(request.leads), 50)) * (1 + min(float(length), 15_000) / 1000)

        def task(known: Digests, cells: Indices) -> Any:
            contexts = [(self.timelines[cell], self.known and self.known.of_cell(cell, panel)) for cell in cells]
            function = partial(forecast_block, cells=cells, known=known[cells], contexts=contexts, request=request)
            return partial(function, [panel.values[panel.rows[cell]] for cell in cells]) if panel else function

        def slabs(known: Digests, workers: int, breadth: int) -> Iterator[list[Task]]:
            if isinstance(series, Field):
                return field_slabs(series, seconds, partial(task, known), workers, breadth)
            return list_slabs(known.size, seconds, partial(task, known), workers, breadth)

        return Work(seconds, slabs)

    def table(self, results: Results, request: Request) -> pd.DataFrame:
        count, blank = len(request.leads), self._first.ahead(request.leads)
        ahead = {
            each: each.ahead(request.leads) if isinstance(each, Timeline) else blank.where(np.zeros(count, bool))
            for each in set(self.timelines)
        }
        first, *rest = (ahead[each] for each in self.timelines)
        values = results.arrays["values"].reshape(-1, 1 + len(request.quantiles))
        columns = {ID: self.labels.repeat(count), TIME: first.append(rest)}
        columns |= dict(zip([MEAN, *(f"q{each}" for each in request.quantiles)], values.T, strict=True))
        return pd.DataFrame(columns | {STATUS: results.arrays[STATUS].repeat(count)})

    def dataset(self, results: Results, request: Request) -> xr.Dataset:
        field = self.series
        assert isinstance(field, Field)
        layout, units = field.layout, {key: text for key, text in field.layout.attrs.items() if key == "units"}
        values, dims = (
            results.arrays["values"].reshape(*field.shape, len(request.leads), -1),
            (*layout.cell_dims, layout.time),
        )
        variables = {
            MEAN: (dims, values[..., 0], units),
            QUANTILES: ((*dims, QUANTILE), values[..., 1:], units),
            STATUS: (layout.cell_dims, results.arrays[STATUS].reshape(field.shape)),
        }
        times = self._first.ahead(request.leads).rename(layout.time)
        labelled = xr.Dataset(variables, field.coords).assign_coords(
            {layout.time: times, QUANTILE: list(request.quantiles)}
        )
        return labelled.transpose(*layout.dims, QUANTILE)
