"""One file a method. Each turns a `Problem` into an `Estimate`."""
