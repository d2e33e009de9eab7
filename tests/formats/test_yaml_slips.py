"""A slip in YAML is reported on its own line, as what it is."""

import pytest

import graphmodel as gm
from tests.support import close

LINES = """\
kind: system
mission_time: 10 h  # a long flight
components:
  pump:
    mtbf: 9000 h
    check:
      every: 500 h

    # from the manual
    mttr: 2 h
  valve: {mtbf: 5000, mttr: 1}
  fan:
    like: valve
blocks:
  both: {parallel: [valve, fan]}
  top:
    series:
      - pump
      - both
""".splitlines()
KEYED = [number for number, line in enumerate(LINES, 1) if ":" in line]


@pytest.fixture
def refusal(tmp_path):
    def refusal(changes, name="m.yaml", lines=LINES, end="\n"):
        text = end.join(changes.get(number, line) for number, line in enumerate(lines, 1))
        (tmp_path / name).write_text(text, newline="")
        with pytest.raises(gm.ModelError) as caught:
            gm.load(tmp_path / name)
        return str(caught.value).splitlines()[0].removeprefix(f"{tmp_path / name}:")

    return refusal


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("number", KEYED)
def test_a_missing_colon(refusal, number, end):
    line = LINES[number - 1]
    said = refusal({number: line.replace(":", "", 1)}, end=end)
    assert said.startswith(f"{number}: ")
    assert f"a colon is missing after '{line.split(':')[0].strip()}'" in said


@pytest.mark.parametrize(
    ("number", "shift"),  # an only entry may stand at any depth
    [(number, shift) for number in KEYED for shift in (-2, -1, 1, 2) if shift == -2 or number not in (7, 13, 17)],
)
def test_a_wrong_indent(refusal, number, shift):
    line = LINES[number - 1]
    right = len(line) - len(line.lstrip())
    said = refusal({number: " " * abs(right + shift) + line.lstrip()})
    assert said.startswith(f"{number}: ")
    assert said.endswith(f"Indent it by {right} spaces." if right else "Start it at the margin.")


@pytest.mark.parametrize(
    ("number", "line", "words"),
    [
        (5, "    mtbf:9000 h", "the colon after 'mtbf' needs a space"),
        (10, "    mttr = 2 h", "'mttr' is followed by '='"),
        (11, "  valve: {mtbf 5000, mttr: 1}", "missing after 'mtbf'"),
        (15, "  both: {parallel [valve, fan]}", "missing after 'parallel'"),
        (19, "     - both", "Indent it by 6 spaces"),
        (18, "       - pump", "Indent it by 6 spaces"),
        (19, "       - both", "Indent it by 6 spaces"),
        (11, "  valve: {mtbf: 5000, mttr: 1", "bracket"),
        (1, "kind:\u00a0system", "U+00A0"),
        (5, "    mtbf:\u00a09000 h", "U+00A0"),
        (1, "```yaml", "Markdown"),
        (10, "\tmttr: 2 h", "tabs"),
        (10, "    about: see: the manual", "quotes"),
    ],
)
def test_other_slips(refusal, number, line, words):
    said = refusal({number: line})
    assert said.startswith(f"{number}: ")
    assert words in said


def test_the_first_of_two_slips(refusal):
    assert refusal({5: "    mtbf 9000 h", 14: "blocks"}).startswith("5: this is not valid YAML: a colon is missing")


@pytest.mark.parametrize(("line", "words"), [("  u3000", "colon"), ("   u3000:", "Indent it by 2")])
def test_a_slip_in_a_long_file(refusal, line, words):
    lines = ["kind: system", "components:", *(each for n in range(5000) for each in (f"  u{n}:", "    mtbf: 9"))]
    said = refusal({6003: line}, lines=lines)
    assert said.startswith("6003: ")
    assert words in said


def test_a_misspelt_key_is_not_sent_to_the_parameters(refusal):
    lines = ["kind: system", "parameters:", "  life: 9", "mision_time: 5", "components: {a: {mtbf: life}}"]
    assert "Did you mean 'mission_time'" in refusal({}, lines=lines)


@pytest.mark.parametrize("name", ["m.drn", "m.txt"])
def test_a_file_of_storm_is_named(refusal, name):
    lines = ["// Exported by storm", "@type: CTMC", "@nr_states", "1", "@model", "state 0 !1 init"]
    assert "Storm" in refusal({}, name, lines)


@pytest.mark.parametrize("key", ["!!merge <<", '!!merge "<<"', "!<tag:yaml.org,2002:merge> <<"])
def test_a_merge_may_have_its_tag(tmp_path, key):
    text = f"kind: system\ncomponents:\n  a: &a {{mtbf: 9, mttr: 5}}\n  b:\n    {key}: *a\n    mttr: 1\n"
    (tmp_path / "m.yaml").write_text(text)
    assert gm.unavailability(tmp_path / "m.yaml", "b") == close(0.1)


def test_the_tag_of_a_merge_is_refused_elsewhere(refusal):
    assert "the tag" in refusal({10: "    !!merge mttr: 2 h"})
