"""What only the notebooks need: designs, replicated and recorded runs, figures and benchmarks."""
