"""From samples to results. Data in, data out: nothing here reads a clock, a socket or a file.

Series are arrays of shape (boilers, steps), so a minute of a fleet and a year of one boiler run the same code.
"""

import numpy as np

# glibc returns freed memory to the system at once, and arrays then spend a third of their time getting it back. Once a
# block of this size has been freed, it keeps twice as much at hand. The block is never touched, so it costs nothing.
np.empty(30 << 20, np.uint8)
