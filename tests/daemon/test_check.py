import json

from tests.system import reduty
from tests.tiny import tiny_document


def check(tmp_path, document):
    (tmp_path / "plan.json").write_text(json.dumps(document))
    return reduty("check", tmp_path / "plan.json")


def test_a_legal_plan_passes(tmp_path):
    result = check(tmp_path, tiny_document())
    assert (result.returncode, result.stdout) == (0, "")
    assert "cost: 2260" in result.stderr


def test_each_breach_is_listed_by_name(tmp_path):
    document = tiny_document()
    document["duties"][0]["legs"].pop()
    result = check(tmp_path, document)
    assert result.returncode == 1
    assert result.stdout == "duty D1: ends at Birch, not at its base Alder [ends_away_from_base]\n"


def test_bad_input_names_the_place_and_the_cause(tmp_path):
    document = tiny_document()
    document["tasks"][2]["arr"] = "00:10"
    result = check(tmp_path, document)
    assert result.returncode == 2
    assert "plan.json: tasks[2]: task X3: arr 00:10:00 is not after dep 09:00:00" in result.stderr
