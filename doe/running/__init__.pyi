from ._correlations import Correlations as Correlations
from ._database import StoreError as StoreError
from ._failures import Failure as Failure
from ._failures import RunError as RunError
from ._load import load as load
from ._results import Results as Results
from ._run import run as run
