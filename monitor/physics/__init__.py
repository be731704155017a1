"""Pure functions on scalars or arrays, in SI units: K, Pa, J, kg, kmol, and fractions rather than percentages.

docs/reference/glossary.md has the symbols, and docs/background/published-works.md has the works that are cited.
No example's result was taken from this code.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Floats = float | Array

ZERO_CELSIUS = 273.15
REFERENCE_TEMPERATURE = 298.15
ATMOSPHERE = 101_325.0
GAS_CONSTANT = 8314.462618  # J/(kmol K)
NORMAL_MOLAR_VOLUME = GAS_CONSTANT * ZERO_CELSIUS / ATMOSPHERE  # m³/kmol at 0 °C
LATENT_HEAT = 2_441_700.0  # J/kg of water at 25 °C
