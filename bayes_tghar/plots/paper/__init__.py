"""The figures of the simulation studies. Each function returns a whole figure that needs no screen."""
