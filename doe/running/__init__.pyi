from ._failures import Failure as Failure
from ._failures import RunError as RunError
from ._results import Results as Results
from ._run import run as run
