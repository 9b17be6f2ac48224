from ._fit import Fit as Fit
from ._fitting import fit as fit
from ._kriging import Kriging as Kriging
from ._metamodel import Metamodel as Metamodel
from ._several import Fits as Fits
