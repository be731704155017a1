"""From samples to results. Data in, data out: nothing here reads a clock, a socket or a file.

Series are arrays of shape (boilers, steps), so a minute of a fleet and a year of one boiler run the same code.
"""
