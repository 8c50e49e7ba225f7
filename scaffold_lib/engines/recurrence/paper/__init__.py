"""The paper's evaluators, which take any scaffold.

basic_and_factorised   Algorithm 2, with and without component factorisation
dictionary_free        Algorithm 3; its loop is in dictionary_free_kernel
block_generators       how Algorithm 3 streams first blocks, in a graph and in a tree
lexicographic          the recurrence for the first covering scaffold
counting               Algorithm 3 with sums in place of minima
"""
