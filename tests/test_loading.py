import pandas as pd

import bayes_tghar as bt
from tests import reference


def test_load_gives_back_whichever_kind_was_saved(tmp_path):
    table = pd.DataFrame({name: reference.simulate("t", 200, seed=seed) for seed, name in enumerate("ab")})
    grid, fit = bt.fit_many(table, order=1), bt.Model(table["a"], "t", 1).fit("mle")
    grid.save(tmp_path / "grid.nc")
    fit.save(tmp_path / "fit.nc")
    assert bt.load(tmp_path / "grid.nc").params.equals(grid.params)
    assert bt.load(tmp_path / "fit.nc").draws.equals(fit.draws)
