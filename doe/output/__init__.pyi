from ._hypothesis import HypothesisTest as HypothesisTest
from ._interval import Interval as Interval
from ._mean import mean_interval as mean_interval
from ._mean import statistic_interval as statistic_interval
from ._real_data import naive_regression_test as naive_regression_test
from ._real_data import paired_test as paired_test
from ._real_data import sum_difference_test as sum_difference_test
