"""`desim new`: a small model and its experiment file, ready to run."""

import keyword
import re
import shlex
import sys
import unicodedata
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from doe._errors import InputError
from doe.cli._conventions import JsonOption, check_folder

_LIBRARIES = {"desim", "desim_models", "doe", "simpy", "numpy", "scipy", "pandas"}

_MODEL = Template('''\
"""A queue with several servers. Change it into your own system."""

import desim


def $function(env, arrival_rate=0.9, service_time=1.0, servers: int = 2, duration=2000):
    """One run: it takes the factors as keywords, and returns the responses."""
    counter = desim.Resource(env, capacity=servers)
    # A stream for each source of randomness gives every scenario the same customers.
    arrivals, service = env.stream("arrivals"), env.stream("service")

    def customer(work):
        with counter.request() as turn:
            yield turn
            yield env.timeout(work)

    def source():
        while True:
            yield env.timeout(arrivals.exponential(rate=arrival_rate))
            env.process(customer(service.exponential(mean=service_time)))

    env.process(source())
    env.run(until=duration)
    return {"wait": counter.stats.wait.mean, "utilization": counter.stats.utilization}
''')

_EXPERIMENT = Template("""\
model = "$file:$function"
replications = 20
seeds = "common"  # or "independent", "antithetic", "schruben-margolin"
seed = 1
warmup = 200      # statistics restart at this time on the model's clock

[factors]         # two numbers are a range; more numbers, or text, are levels
arrival_rate = [0.9, 1.1]
service_time = [0.9, 1.1]
servers = [2, 3]

[fixed]           # parameters that do not vary
duration = 2000

[design]
kind = "full_factorial"

[fit]
response = "log(wait)"  # waits grow by percentages, so their logarithm fits better
terms = "interactions"  # or "linear", "quadratic"
""")


def new(
    name: Annotated[str, typer.Argument(help="The name of the two files, such as bank.")],
    out: Annotated[
        Path, typer.Option("--out", metavar="FOLDER", help="Where to write them.")
    ] = Path(),
    as_json: JsonOption = False,
) -> None:
    """Write a small model and its experiment file, ready to run."""
    import json

    from doe._files import write_whole

    path = out / unicodedata.normalize("NFC", name)
    stem = re.sub(r"\.(py|toml)$", "", path.name)
    if not name or not re.fullmatch(r"\w[\w -]{0,99}", stem):
        raise InputError(f"{name!r} will not do as a name. Use letters, digits, - and _.")
    # Python would import this file in the library's place, and so would every worker.
    if stem in sys.stdlib_module_names or stem in _LIBRARIES:
        raise InputError(f"{stem}.py would hide Python's {stem}. Try `desim new my_{stem}`.")
    model, experiment = path.with_name(f"{stem}.py"), path.with_name(f"{stem}.toml")
    for file in (model, experiment):
        if file.exists() or file.is_symlink():
            raise InputError(f"{file} exists already, and is left as it is. Choose another name.")
    check_folder(path.parent)
    function = _function_name(stem)
    write_whole(model, _MODEL.substitute(function=function).encode())
    write_whole(experiment, _EXPERIMENT.substitute(file=model.name, function=function).encode())
    if as_json:
        typer.echo(json.dumps({"model": str(model), "experiment": str(experiment)}))
    else:
        typer.echo(f"Wrote {model} and {experiment}. Run them with:")
        typer.echo(f"desim run {shlex.quote(str(experiment))}")


def _function_name(stem: str) -> str:
    name = re.sub(r"[ -]", "_", stem)
    usable = name.isascii() and name.isidentifier() and not keyword.iskeyword(name)
    return name if usable else "model"
