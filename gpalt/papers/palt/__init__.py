"""Hassan: generalized exponential lives in a partially accelerated test, Type-I censored."""
