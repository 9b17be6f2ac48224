import subprocess
import sys


def test_a_worker_loads_no_heavy_library_with_the_models():
    program = (
        "import sys; from desim_models import coal, fms, methods, terminal; "
        "print(*{'pandas', 'statsmodels', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert done.stdout.split() == []
