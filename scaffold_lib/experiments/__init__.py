"""Support for the notebooks: synthetic designs, replicated runs, recorded runs and benchmarks."""
