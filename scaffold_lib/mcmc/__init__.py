"""Samplers of the posterior over partitions, and its exact sums.

priors        on partitions
mixture       the paper's sampler, whose `state` is moved by `gibbs` and `split_merge`
guide         how a scaffold steers a split or a merge
potts         our sampler of connected partitions, with its `likelihoods` and its `potts_start`
chains        runs either, in threads
draws         what they return, which `summaries` and `by_block` condense and `storage` saves
exact         the recurrence, with sums in place of minima
"""
