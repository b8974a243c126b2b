"""The studies by name: the paper's in its own order, and then ours."""

from bayes_tghar.paper import divergences, estimation, forecasting, knots, order_selection, posterior, realisations, sbc

STUDIES = {
    study.name: study
    for study in (
        realisations.BOXPLOTS,
        realisations.LAGS,
        order_selection.STUDY,
        estimation.RIVALS,
        estimation.MALE,
        forecasting.STUDY,
        knots.STUDY,
        posterior.STUDY,
        divergences.STUDY,
        sbc.STUDY,
    )
}
