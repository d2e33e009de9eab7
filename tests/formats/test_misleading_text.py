"""Text that a person would read as part of the model is never passed over."""

import pytest

import graphmodel as gm
from tests.support import close, solved


def load_table(folder, text):
    (folder / "parts.csv").write_text(text)
    (folder / "m.yaml").write_text("kind: system\nparts: parts.csv")
    return gm.load(folder / "m.yaml")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",(fpmh)\nname,failure rate\na,20", "'fpmh' stands above"),
        ("Failure rates in FIT for the valves\nname,failure rate\na,20", "'FIT' stands above"),
        (",,min\nname,mtbf,mttr\na,20,5", "'min' stands above"),
        ("name,mtbf,mttr\na,20,2+-1", "a tolerance"),
        ("name,mtbf,mttr\na,20,30-15", "a range"),
        ("name,mtbf\na,2019-05", "a month"),
    ],
)
def test_a_table_that_reads_otherwise_to_a_person_is_refused(tmp_path, text, words):
    with pytest.raises(gm.ModelError, match=words):
        load_table(tmp_path, text)


def test_a_caption_may_repeat_the_unit_of_a_column(tmp_path):
    model = load_table(tmp_path, "Rates in fpmh (issue D)\nname,failure rate (fpmh)\na,20")
    assert gm.solve(model)["components.a.mttf"] == close(50_000)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('t[gate=series]; a[mtbf=10, modes="{open: 1, short: 9}"]; t->a[label=open]', "mode=open"),
        ("t[gate=standby]; a[mtbf=1]; b[mtbf=2]; t->a[label=2]; t->b[label=1]", "order=2"),
        ('t[gate=parallel, label="OR"]; a[mtbf=1]; t->a', "Make them agree"),
        ('a[mtbf=10, label="a\\nmttr=2"]', "gives 'mttr'"),
        ('kind=markov; start=up; edge[label=1]; up->dn[xlabel="0.001"]; dn->up', "xlabel"),
    ],
)
def test_a_label_that_says_what_the_attributes_do_not_is_refused(tmp_path, body, words):
    (tmp_path / "m.dot").write_text(f"digraph {{ {body} }}")
    with pytest.raises(gm.ModelError, match=words):
        gm.load(tmp_path / "m.dot")


def test_of_many_top_blocks_the_worst_make_the_headlines():
    components = {f"c{i}": {"failure_probability": i / 100} for i in range(14)}
    text = repr(solved(kind="system", components=components, blocks={f"t{i}": {"or": [f"c{i}"]} for i in range(14)}))
    assert text.startswith("t13: ")
    assert "6 more top blocks" in text
