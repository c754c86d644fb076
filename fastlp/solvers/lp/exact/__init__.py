"""The last digits: simplex, crossover and an interior point."""
