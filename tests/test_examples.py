import pytest
import yaml
from companion import grcc, run_flowgraph
from support import ROOT

EXAMPLES = ROOT / "examples"


def edited(folder, name, **changes):
    """A copy of an example, with other parameters for some blocks."""
    graph = yaml.safe_load((EXAMPLES / name).read_text())
    for block in graph["blocks"]:
        block["parameters"] |= changes.get(block["name"], {})
    (folder / name).write_text(yaml.safe_dump(graph))
    return folder / name


def test_loopback(tmp_path):
    report = run_flowgraph(EXAMPLES / "loopback.grc", tmp_path, "estimator:channel", 200)
    assert report["messages"][-1]["noise_var"] == pytest.approx(0.1, rel=0.5)
    assert -6 < report["log_ber"] < -2


@pytest.mark.parametrize(
    "changes",
    [
        {
            "channel": {"source": "fixed", "backend": "python"},
            "decoder": {
                "channel": "fixed",
                "delays": "[0, 3]",
                "gains": "[0.8, 0.6j]",
                "method": "ml",
            },
        },
        {
            "channel": {"source": "profile", "doppler": "0.01"},
            "decoder": {"channel": "true", "method": "ep"},
            "estimator": {"method": "paths"},
        },
    ],
)
def test_other_choices_in_the_blocks(tmp_path, changes):
    report = run_flowgraph(
        edited(tmp_path, "loopback.grc", **changes), tmp_path, "estimator:channel", 100
    )
    assert report["log_ber"] < -1


@pytest.mark.parametrize(
    ("changes", "check"),
    [
        ({"config": {"num_pilots": "7"}}, "num_blocks % num_pilots"),
        ({"channel": {"max_delay": "65"}}, "max_delay <= config.cp_len"),
        ({"config": {"modulation": "64qam"}, "decoder": {"method": "ml"}}, "method != 'ml'"),
    ],
)
def test_companion_refuses_bad_parameters(tmp_path, changes, check):
    result = grcc(edited(tmp_path, "loopback.grc", **changes), tmp_path)
    assert result.returncode != 0
    assert check in result.stdout + result.stderr
