"""The labelled objects that users hold: `Model`, `Fit` and `Forecast`."""
