"""The transform, AR algebra, both models and the mixture. Arrays in, arrays out; arguments are trusted."""
