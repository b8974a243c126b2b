"""Out-of-sample skill on real series, beside statsmodels, arch and statsforecast. See docs/skill.md."""
