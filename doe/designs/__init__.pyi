from ._design import Design as Design
from ._factors import Factor as Factor
from ._factors import Qualitative as Qualitative
