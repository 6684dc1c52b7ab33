"""How sure a mean difference is."""

import numpy as np

from tuner.shop.model import Floats


def margins(differences: Floats) -> Floats:
    """Half the 95 % interval of each column's mean, by Student's t. It needs two rows or more."""
    from scipy.special import stdtrit

    count = len(differences)
    return stdtrit(count - 1, 0.975) * differences.std(axis=0, ddof=1) / np.sqrt(count)
