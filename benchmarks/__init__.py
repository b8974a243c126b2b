"""Commands that measure the package beside its peers. None of them is a test."""
