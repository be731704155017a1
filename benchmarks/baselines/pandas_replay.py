"""A year of readings to an efficiency, as an engineer would script it. Arguments: engine, input, output, columns."""

import sys

import pandas as pd

engine, source, target, *columns = sys.argv[1:]
readings = pd.read_csv(source, usecols=["time", *columns], parse_dates=["time"], engine=engine)
means = readings.set_index("time").resample("1min").mean().rolling(5).mean()
means["efficiency"] = 100 - (means.flue_temperature - means.air_temperature) * (0.66 / (21 - means.o2) + 0.009)
means.to_parquet(target)
