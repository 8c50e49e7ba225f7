"""What `solve` runs: the recurrence, the bounds and the heuristics, each in its own folder.

plan       which engines a problem gets, and each one's share of the time
protocol   what the plan asks of a bound
schedule   runs them in turn, in short slices, against the clock
search     what they share: the best partition and the best bound so far
workers    more cores, through joblib
"""
