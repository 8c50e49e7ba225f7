"""`solve`, and what it adds to the recurrence: the bounds and the heuristics, each in a folder.

fitting    checks the input, and reports what was proved
plan       the course of one fit
policy     which engines a problem gets, and each one's share of the time
protocol   what the plan asks of a bound
"""
