"""Reading files, checking series and building covariates."""
