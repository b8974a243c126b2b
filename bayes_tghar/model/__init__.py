"""A specification, bound to data; its parameter space and density; and what a fit finds. Plain, frozen records."""
