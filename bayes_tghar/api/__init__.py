"""`Model`, `Fit` and `Forecast`: thin, and the place where arguments are checked."""
