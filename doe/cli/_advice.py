"""The library's advice names Python calls. The command says the same with its options."""

import re

Rule = tuple[str, str]

_KIND = (
    "(full_factorial|fractional_factorial|plackett_burman|central_composite|latin_hypercube"
    "|optimal)"
)
# Only with our own values, because a factor may be called method or terms too.
_VALUES = {
    "seeds": "independent|common|antithetic|schruben-margolin",
    "terms": "linear|interactions|quadratic",
    "method": "auto|ols|corrected|wls|jackknife|gls|kriging",
    "alpha": "face",
}


def _options(*names: str) -> list[Rule]:
    return [(rf"\b{name}=['\"]({_VALUES[name]})['\"]", rf"--{name} \1") for name in names]


_OF_FITS: list[Rule] = [
    (r"fit\.natural has effects per unit", "The report also has effects per unit"),
    (r"and check (it|them) with fit\.validate\(\)", "too and fit again"),
    (r"new points for fit\.validate\(\)", "more points and fit again"),
    (r"(Leave out|Give it with|value with|hold it with) (terms|seeds|fixed)=", r"\1 --\2"),
]
_FOLDOVER = r"design\.foldover\(\)( or \.augment\(\))?"
_RULES: dict[str, list[Rule]] = {
    "fit": [
        *_OF_FITS,
        *_options("seeds", "terms", "method"),
        (r"with factors=(\[\.\.\.\])?", "with --factor"),
        (r"drop_failed=True", "--drop-failed"),
        (rf"doe\.{_KIND}", r"`desim design \1`"),
        (_FOLDOVER, "`desim design --foldover`"),
        (r", or with doe\.read_table\(.*?\)", ""),
    ],
    "run": [
        *_OF_FITS,
        *_options("seeds", "terms"),
        (rf"\bmethod='({_VALUES['method']})'", r'method = "\1" in [fit]'),
        (r"drop_failed=True", "drop_failed = true in [fit]"),
        (rf"doe\.{_KIND}", r"--design \1"),
        (rf"\b{_KIND}\(factors\)", r"--design \1"),
        (rf"\b{_KIND}\(factors, ([^()]*)\)", r'kind = "\1" in [design] (with \2)'),
        (_FOLDOVER, "foldover = true in [design]"),
        (r"(runs is missing in \[design\]\.) Add", r"\1 Give --runs, or add"),
        (r"doe\.(screen|select)\b", r"[\1]"),
        (
            r"doe\.Factor\(low, high, integer=True\)",
            "{ low = 1, high = 9, integer = true } in [factors]",
        ),
        (r'a mapping such as \{"wait": \(None, 5\)\}', "{ wait = { at_most = 5 } }"),
        (r'\{"speed": 1\.5\}', "{ speed = 1.5 }"),
        (r"\s*results\.failures lists them, .*? repeats that one\.", ""),
    ],
    "design": [
        (r"Hold a single value with fixed=", "Leave out what does not vary"),
        (r"hold the value with fixed=", "leave it out"),
        (r", or give its values as doe\.Qualitative\(\[\.\.\.\]\)", ", or use full_factorial"),
        (r" To compare other values, give them as doe\.Qualitative\(\[\.\.\.\]\)\.", ""),
        *_options("terms", "alpha"),
        (
            r"aliases\(\) and alias_matrix\(\)",
            r"In Python, \g<0>",
        ),
        (r"inscribed=True", "--inscribed"),
        (r"(?<=[ (])(runs|resolution|terms)=(\d+)", r"--\1 \2"),
        (r"(?<=[ (])(runs|resolution|terms)=(\.\.\.|terms)?", r"--\1"),
        (r"\(factors, runs\b", "(factors, --runs"),
        (rf"\b{_KIND}\(factors(?:,( [^(),]*))?(?:,( [^(),]*))?\)", r"\1\2\3"),
    ],
}


def reworded(text: str, subcommand: str) -> str:
    for pattern, replacement in _RULES.get(subcommand, ()):
        text = re.sub(pattern, replacement, text)
    return text
