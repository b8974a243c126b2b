"""What a stack and its fit show of themselves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.display import Card
from bayes_tghar.model.specification import Specification
from bayes_tghar.reports.cards import data_facts, limit_facts, of_series
from bayes_tghar.stacking.fitting import Candidate
from bayes_tghar.stacking.leads import Leads, spelled_leads
from bayes_tghar.stacking.stacked import Stacked, shared_limits

_LEADS_SHOWN = 12


def _kind(specification: Specification, is_direct: bool) -> str:
    order = "order by BIC" if specification.order is None else f"order {specification.order}"
    return "a regression a lead" if is_direct else f"model {specification.kind}, {order}"


def _parts(specification: Specification) -> list[str]:
    """Those that set a candidate apart."""
    return [part.fact() for part in specification.parts if not part.is_of_the_series]


def recording_facts(specifications: list[Specification]) -> dict[str, Any]:
    parts = [part for each in specifications[::-1] for part in each.parts if part.is_of_the_series]
    return {part.keyword: part.fact() for part in parts} | limit_facts(shared_limits(specifications))


def stack_card(candidates: Mapping[str, Candidate], leads: Leads, facts: Mapping[str, str]) -> Card:
    data = max((each.setting.data for each in candidates.values()), key=lambda own: own.y.size)
    rows = {
        name: {
            "model": _kind(each.setting.specification, each.fitted_at is not None),
            "steps": each.setting.data.y.size,
            "columns": len(each.setting.design),
            "with": "; ".join(_parts(each.setting.specification)),
        }
        for name, each in candidates.items()
    }
    recording = recording_facts([each.setting.specification for each in candidates.values()])
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("candidate")
    return Card(
        f"Stack{of_series(data)}", data_facts(data) | {"leads": spelled_leads(leads), **facts} | recording, table
    )


def weights_frame(stacked: Stacked) -> pd.DataFrame:
    names = pd.Index(list(stacked.entries), name="candidate")
    return pd.DataFrame(stacked.weights, pd.Index(stacked.leads, name="lead"), names, copy=True)


def summarise(stacked: Stacked) -> pd.DataFrame:
    rows = []
    for k, lead in enumerate(stacked.leads):
        for j, (name, entry) in enumerate(stacked.entries.items()):
            model, drivers = "no fit", ("", "")
            if member := entry.members.get(lead):
                own = member.specification
                model = "; ".join([_kind(own, entry.is_direct), *_parts(own)])
                listed = [
                    ", ".join(["its lags"] * bool(own.order and not slot) + [term.fact() for term in own.terms[slot]])
                    for slot in range(2)
                ]
                drivers = entry.drivers.get(lead, (listed[0], listed[1]))
            rows.append((lead, name, stacked.weights[k, j], stacked.scores[k, j], model, *drivers))
    columns = ["lead", "candidate", "weight", "crps", "model", "mean follows", "scale follows"]
    return pd.DataFrame(rows, columns=columns).set_index(["lead", "candidate"])


def stacked_card(stacked: Stacked) -> Card:
    recording = recording_facts([entry.specification for entry in stacked.entries.values() if entry.members])
    facts = {"method": stacked.method} | data_facts(stacked.history) | recording
    table = weights_frame(stacked).map("{:.2f}".format).assign(CRPS=stacked.scores[:, -1])
    notes = ["Each candidate's weight, and the stack's CRPS in the forecasts that decided the weights."]
    for k in sorted({0, len(stacked.leads) - 1}):
        lead, name = stacked.leads[k], list(stacked.entries)[np.argmax(stacked.weights[k])]
        if (drivers := stacked.entries[name].drivers.get(lead)) and drivers[0]:
            scale = f" Its scale follows {drivers[1]}." * bool(drivers[1])
            notes.append(f"At lead {lead}, the mean of {name!r} follows {drivers[0]}.{scale}")
    notes += [f"Warning: {doubt.message}" for doubt in stacked.doubts]
    return Card(f"Fitted stack{of_series(stacked.history)}", facts, table, notes, _LEADS_SHOWN)
