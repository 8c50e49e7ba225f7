"""Good connected partitions, with no proof.

opening     offers a first partition at once
exploring   seeks better ones for as long as it is run
improving   what those two share; every other file is a method that they use
"""
