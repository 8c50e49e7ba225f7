"""The paper's dynamic programme: choose the block of the first row, and recur on the rest.

For any scaffold:

basic_and_factorised   Algorithm 2, with and without component factorisation, in plain Python
dictionary_free        Algorithm 3; its loop is in dictionary_free_kernel
block_generators       how Algorithm 3 streams first blocks, in a graph and in a tree
lexicographic          the recurrence for the first covering scaffold
counting               Algorithm 3 with sums in place of minima
evaluators             runs one of them by name

Where the scaffold allows a quicker form, which `forms` chooses:

subset_table           a few rows, by a table of all their subsets
paths, trees           segments and subtrees
"""
