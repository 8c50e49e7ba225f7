"""Samplers of the posterior over partitions, and its exact sums.

priors        on partitions
state         a chain of a Gaussian mixture, which `gibbs` and `split_merge` move
guide         how a scaffold steers a split or a merge
chains        runs them, each in a thread
draws         what they return, which `summaries` condenses
exact         the recurrence, with sums in place of minima
"""
