"""A constant of the reference equals the one of the same name in the C++ file of the same name."""

import ast
import importlib
import re

import numpy as np
import pytest
from support import ROOT

PACKAGE = ROOT / "python/vofdm"
# Where the C++ has another name for a file, or for a constant.
CPP_NAMES = {"burst_rms": "rms", "preamble_step": "comb"}
CPP_FILES = {
    "modem/codes/ldpc_code": "modem/codes/ldpc",
}
# Each of these serves one language's own way of doing the job.
ONLY_IN_CPP = {
    "chain/constellation": "batch size axis_bits",
    "chain/hashing": "max_tone tap_group",
    "chain/path_fit": "fine_phases",
    "chain/short_blocks": "*",
    "chain/sifft": "max_lags",
    "chain/sure_blocks": "*",
    "common/fft": "*",
    "common/numbers": "*",
    "common/pruned_ifft": "*",
    "modem/codes/convolutional": "erased inverses",
    "modem/codes/ldpc": "max_lifting overrun",
    "modem/codes/ldpc_checks": "*",
    "modem/codes/ldpc_decoder": "*",
    "modem/format/layout": "kept_layouts",
    "modem/format/resource_grid": "noise_period",
    "modem/receive/acquire/preamble_search": "ring",
    "modem/transmit/full_power": "sums",
    "modem/stage_bursts/patterns": "num_patterns",
    "modem/stage_bursts/sync": "sure_focus",
}
ONLY_IN_NUMPY = {
    "blocks/base": "*",
    "blocks/channel_view": "*",
    "blocks/length_pmt": "*",
    "blocks/plane_view": "*",
    "blocks/scoreboard": "*",
    "chain/detector": "batch",
    "chain/moving/plane": "*",
    "chain/path_fit": "grid",
    "chain/paper_search": "batch",
    "chain/search": "batch",
    "chain/user_supplied": "*",
    "modem/carrier_sense": "*",
    "modem/codes/convolutional": "max_llr",
    "modem/codes/ldpc": "known max_llr punctured_columns",
    "modem/stage_bursts/patterns": "plain scrambled",
    "modem/stage_bursts/sounding": "*",
    "modem/transmit/crest": "*",
    "modem/transmit/lead_in": "*",
}
_DECLARATION = r"^(?:    static )?constexpr (?:int|float|double|size_t|u?int\d+_t) ([^;(]*=[^;]*);"


def is_numeric(value):
    items = value if isinstance(value, tuple) else [value]
    return all(isinstance(each, int | float | np.number) for each in items)


def in_numpy():
    """By file and name, in the words of the C++."""
    found = {}
    for path in [*(PACKAGE / "reference").rglob("*.py"), *(PACKAGE / "blocks").glob("*.py")]:
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        module = importlib.import_module(".".join(("gnuradio.vofdm", *parts)))
        for node in ast.parse(path.read_text()).body:
            for target in ast.walk(node.targets[0]) if isinstance(node, ast.Assign) else ():
                name = getattr(target, "id", "")
                if name.isupper() and is_numeric(value := getattr(module, name)):
                    file = "/".join(parts).removeprefix("reference/")
                    found[file, name.lstrip("_").lower()] = value
    return found


def declared_in(source):
    """The constants of a namespace or a class, as expressions that Python can evaluate."""
    for declaration in re.findall(_DECLARATION, source, re.M):
        text = re.sub(r"(?<=[\d.])f\b|\w+::", "", declaration)
        yield from re.findall(r"(\w+)(?:\[\])? = (\{.*?\}|[^,]+)", text, re.S)


def in_cpp():
    expressions = {}
    for path in sorted((ROOT / "lib").rglob("*.*")):
        file = str(path.relative_to(ROOT / "lib").with_suffix("")).removeprefix("kernel/")
        expressions |= {(file, name): text for name, text in declared_in(path.read_text())}
    return expressions


def is_literal(expression):
    """One that is derived from others is held by those."""
    return not re.search(r"\b[a-z]", expression)


def differences(numpy, cpp):
    twins = {
        (CPP_FILES.get(file, file), CPP_NAMES.get(name, name)): text
        for (file, name), text in cpp.items()
    }
    for key in sorted(set(numpy) | set(twins)):
        file, name = key
        if key not in twins:
            if not {name, "*"} & set(ONLY_IN_NUMPY.get(file, "").split()):
                yield f"{file}: {name} is missing in C++"
        elif not is_literal(twins[key]):
            continue
        elif key not in numpy:
            if not {name, "*"} & set(ONLY_IN_CPP.get(file, "").split()):
                yield f"{file}: {name} is missing in NumPy"
        elif (value := eval(twins[key].replace("{", "(").replace("}", ")"))) != numpy[key]:
            yield f"{file}: {name} is {numpy[key]} in NumPy, and {value} in C++"


def test_both_languages_have_the_same_constants():
    numpy, cpp = in_numpy(), in_cpp()
    assert list(differences(numpy, cpp)) == []
    assert len(set(numpy) & set(cpp)) > 180


@pytest.mark.parametrize(
    ("source", "complaints"),
    [
        ("constexpr float gain = 0.3f, steps = 4;", []),
        ("constexpr float gain = 0.31f, steps = 4;", ["gain is 0.3 in NumPy, and 0.31 in C++"]),
        ("constexpr float gain = 0.3f;", ["steps is missing in C++"]),
        ("constexpr int gain = 0.3, steps = 4, more[] = {1, 2};", ["more is missing in NumPy"]),
    ],
)
def test_a_difference_is_noticed(source, complaints):
    cpp = {("a", name): text for name, text in declared_in(source)}
    found = differences({("a", "gain"): 0.3, ("a", "steps"): 4}, cpp)
    assert list(found) == [f"a: {each}" for each in complaints]
