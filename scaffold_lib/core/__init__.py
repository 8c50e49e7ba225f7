"""What every layer shares: the checked problem, its graph, block moments, and compiling."""
