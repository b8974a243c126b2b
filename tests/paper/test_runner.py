from dataclasses import replace

import numpy as np
import pytest

from bayes_tghar.paper.catalogue import STUDIES
from bayes_tghar.paper.journal import Journal
from bayes_tghar.paper.runner import run

STUDY = replace(STUDIES["functional-boxplots"], cells=STUDIES["functional-boxplots"].cells[5:7], batch=2)


def stacked(results):
    return np.array([measured["y"] for measured in results.values()])


def counting(calls, fail_at=None):
    def measure(cell, rng):
        calls.append(cell)
        if len(calls) == fail_at:
            raise KeyboardInterrupt
        return STUDY.measure(cell, rng)

    return replace(STUDY, measure=measure)


def test_a_replicate_depends_on_neither_workers_nor_batches_nor_other_cells():
    alone = stacked(run(STUDY, 5))
    np.testing.assert_array_equal(stacked(run(STUDY, 5, workers=2)), alone)
    np.testing.assert_array_equal(stacked(run(replace(STUDY, cells=STUDY.cells[1:], batch=7), 3)), alone[1:, :3])


def test_seeds_studies_cells_and_replicates_all_have_their_own_streams():
    firsts = [
        study.generator(seed, cell, replicate).integers(2**62)
        for study in STUDIES.values()
        for cell in study.cells
        for seed in (0, 1)
        for replicate in (0, 1)
    ]
    assert len(set(firsts)) == len(firsts)


def test_an_interrupted_run_resumes_to_the_same_result(tmp_path):
    journal, calls = Journal(tmp_path / "journal"), []
    with pytest.raises(KeyboardInterrupt):
        run(counting([], fail_at=8), 6, journal=journal)
    np.testing.assert_array_equal(stacked(run(counting(calls), 6, journal=journal)), stacked(run(STUDY, 6)))
    assert len(calls) == 12 - 6


@pytest.mark.parametrize("cut", [1, 2, 40])
def test_only_a_line_cut_short_is_run_again(tmp_path, cut):
    journal, calls = Journal(tmp_path / "journal"), []
    whole = stacked(run(STUDY, 4, journal=journal))
    journal.path.write_bytes(journal.path.read_bytes()[:-cut])
    for _ in range(2):
        np.testing.assert_array_equal(stacked(run(counting(calls), 4, journal=journal)), whole)
    assert len(calls) == 1
