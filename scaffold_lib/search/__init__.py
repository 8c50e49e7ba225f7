"""What every engine works in, whether it is the recurrence, a bound or a heuristic.

state      what they share: the best partition and the best bound so far
schedule   runs them in turn, in short slices, against the clock
workers    more cores, through joblib
"""
