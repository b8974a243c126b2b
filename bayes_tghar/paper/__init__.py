"""The simulation studies of Yan and Genton, and those that check the posterior."""
