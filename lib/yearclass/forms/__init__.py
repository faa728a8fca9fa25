"""Named functional forms that a params file can choose: curves, likelihoods and priors.

Every form is a plain NumPy function. Its keyword arguments are the keys it takes in params.
"""

from yearclass.forms.registry import Array, Definition, Scalar, Vector, form, forms, lookup

__all__ = ["Array", "Definition", "Scalar", "Vector", "form", "forms", "lookup"]
