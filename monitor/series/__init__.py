"""Shared shapes, and arithmetic along time.

Series are arrays of shape (boilers, steps), so a minute of a fleet and a year of one boiler run the same code.
"""
