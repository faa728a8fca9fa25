import subprocess
import sys

import numpy as np
from scipy.special import ndtr

from yearclass import special


def test_the_polynomial_keeps_abramowitz_and_steguns_error_bound():
    z = np.linspace(-9, 9, 2001)
    assert np.abs(special.polynomial_ndtr(z) - ndtr(z)).max() < 7.5e-8


def test_scipy_is_whole_when_imported_after_its_part():
    script = (
        "from yearclass.special import ndtr; import scipy.special as s\n"
        "with s.errstate(all='raise'): assert ndtr(0.3) == s.ndtr(0.3)"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)
