"""Saved files: plain arrays and JSON in one NetCDF container. docs/compatibility.md defines the formats."""
