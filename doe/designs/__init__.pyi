from ._design import Design as Design
from ._factorials import full_factorial as full_factorial
from ._factors import Factor as Factor
from ._factors import Qualitative as Qualitative
from ._scenarios import scenarios as scenarios
