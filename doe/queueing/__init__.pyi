from ._formulas import erlang_b as erlang_b
from ._formulas import erlang_c as erlang_c
from ._queue import Queue as Queue
from ._theory import Theory as Theory
from ._theory import theory as theory
