import pytest

import doe

# Markup, mathematics and a leading underscore, each of which some renderer would act on.
RATE, COST, RULES = (
    "<b>rate</b>",
    r"cost $\nosuch$",
    ["<script>alert(1)</script>", "_$y^$", "[red]z"],
)


def awkward_model(env, size=2.0, rule=RULES[0], **others):
    rate = others[RATE]
    noise = env.stream("noise").normal(0, 0.1) * (2 + rate)
    return {COST: 4 + 3 * rate + (size - 2) ** 2 + rate * size + RULES.index(rule) + noise}


@pytest.fixture(scope="session")
def results():
    design = doe.full_factorial({RATE: (-1, 0, 1), "size": (1, 2, 3), "rule": RULES})
    return doe.run(awkward_model, design, 6, seeds="common", workers=1)


@pytest.fixture(scope="session")
def fit(results):
    return doe.fit(results, COST, "quadratic")
