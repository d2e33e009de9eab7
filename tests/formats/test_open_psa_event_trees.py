import itertools
import math
import random
import shutil
import subprocess
from collections import Counter
from xml.etree import ElementTree

import pytest

import graphmodel as gm
from graphmodel import limits
from tests.formats.open_psa_text import (
    CHANCES,
    FALSE,
    TIME,
    TRUE,
    event,
    gate,
    left_out,
    load,
    notes,
    parameter,
    refs,
    refusal,
    top,
    use,
    x,
)
from tests.support import close

DATA = x(
    "define-fault-tree",
    gate("F", x("or", *refs("ab"))),
    gate("G", x("or", x("and", *refs("bc")), x("and", *refs("dh")))),
    x("define-house-event", name="h"),
    *(event(*item) for item in CHANCES.items()),
    name="ft",
)
F, G = 1 - 0.9 * 0.75, 0.25 * 0.6
UNREAD = x("histogram", 0, x("bin", 1, 1))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fails(name):
    return x("collect-formula", *refs([name]))


def works(name):
    return x("collect-formula", x("not", *refs([name])))


def factor(value):
    return x("collect-expression", value)


def house(value, **more):
    return x("set-house-event", TRUE if value else FALSE, name="h", **more)


def end(name):
    return x("sequence", name=name)


def fork(name, *paths):
    return x("fork", *(x("path", path, state=f"s{i}") for i, path in enumerate(paths)), **{"functional-event": name})


def event_tree(initial, *more, name="et", sequences=("top", "ok"), events=("e0", "e1", "e2", "e3")):
    columns = (x("define-functional-event", name=each) for each in events)
    ends = (x("define-sequence", name=each) for each in sequences)
    return x("define-event-tree", *columns, *ends, *more, x("initial-state", initial), name=name)


def initiator(name, *content, tree="et"):
    return x("define-initiating-event", *content, name=name, **{"event-tree": tree})


def mef(*parts):
    return x("opsa-mef", "\n", *parts, DATA)


def one(initial, *more):
    return mef(initiator("fire"), event_tree(initial), *more)


def test_a_sequence_is_the_paths_to_it_and_the_fault_trees_keep_their_results():
    second = fork("e1", works("G") + end("ok"), fails("G") + end("top"))
    results = gm.solve(load(one(fork("e0", works("F") + end("ok"), fails("F") + second))))
    found = [results[f"blocks.{name}.unreliability"] for name in ("top", "ok", "F", "G")]
    assert found == close([0.15, 0.85, F, G])  # b fails both


def random_branch(rng, kinds, depth):
    """Its text, and each path as its steps and its end."""
    if depth == 4 or (depth and rng.random() < 0.25):
        return end(name := rng.choice(["top", "ok"])), [([], name)]
    if rng.choice(kinds) == "formula":
        name = rng.choice("FGacd")
        ways = [[("works", name)], [("fails", name)]]
        for way in ways:
            if "factor" in kinds and rng.random() < 0.3:
                way.append(("factor", rng.choice([0.9, 0.5])))
    else:
        ways = [[("factor", share)] for share in rng.choice([(0.3, 0.7), (0.1, 0.2, 0.7), (1e-9, 0.5), (0, 1)])]
    setting = [("house", rng.random() < 0.6)] * ("formula" in kinds and rng.random() < 0.3)
    texts, paths = [], []
    for way in ways:
        text, rest = random_branch(rng, kinds, depth + 1)
        texts.append("".join(STEPS[kind](value) for kind, value in setting + way) + text)
        paths += [(setting + way + steps, name) for steps, name in rest]
    return fork(f"e{depth}", *texts), paths


STEPS = {"works": works, "fails": fails, "factor": factor, "house": house}


def enumerated(paths):
    """The sum over all states of the events, and over the paths that each state allows."""
    totals = Counter()
    for case, (steps, name) in itertools.product(itertools.product([False, True], repeat=4), paths):
        a, b, c, d = case
        chance, h = math.prod(q if on else 1 - q for on, q in zip(case, CHANCES.values(), strict=True)), False
        for kind, value in steps:
            if kind == "house":
                h = value
            elif kind == "factor":
                chance *= value
            else:
                failed = {"F": a or b, "G": (b and c) or (d and h), "a": a, "c": c, "d": d}[value]
                chance *= failed == (kind == "fails")
        totals[name] += chance
    return totals


def scram():
    command = ["scram", "--bdd", "--probability", "true", "m.xml"]
    report = ElementTree.fromstring(subprocess.run(command, capture_output=True, timeout=60, check=True).stdout)
    return {each.get("name"): float(each.get("value")) for each in report.iter("sequence")}


@pytest.mark.parametrize("kinds", [["formula"], ["factor"], ["formula", "factor"]], ids="+".join)
def test_any_tree_has_its_enumerated_probabilities(kinds):
    for seed in range(60):
        text, paths = random_branch(random.Random(seed), kinds, 0)
        model, expected = load(one(text)), enumerated(paths)
        for name in ("top", "ok"):
            assert top(model, name) == close(expected[name], rel=1e-9), seed
        assert set(model._definition.tops()) <= {"top", "ok", "F", "G"}


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed (apt-get install scram)")
@pytest.mark.parametrize("kind", ["formula", "factor"])
def test_scram_agrees_on_any_tree(kind):
    for seed in range(15):
        model = load(one(random_branch(random.Random(seed), [kind], 0)[0]))
        assert (found := scram())
        assert {name: top(model, name) for name in found} == close(found, rel=1e-5), seed


def test_collected_expressions_follow_their_parameters():
    second = fork(
        "e1", factor(use("p")) + fails("a") + end("top"), factor(x("sub", 1, use("p"))) + fails("c") + end("top")
    )
    text = one(second, parameter("p", 0.2))
    for p in (0, 0.2, 0.9, 1):
        assert top(load(text, p=p)) == close(0.1 * p + 0.6 * (1 - p))


def test_a_sum_may_pass_one_by_rounding_and_by_no_more():
    text = one(fork("e0", *(factor(each) + end("top") for each in (use("p"), 0.56, 0.11))), parameter("p", 0.33))
    assert 0.33 + 0.56 + 0.11 > 1
    assert top(load(text)) == 1
    assert "between 0 and 1" in refusal(text, p=0.5)


def test_a_collected_law_and_its_complement_follow_the_mission_time():
    law = x("exponential", 1e-3, TIME)
    again = fork("e1", factor(law) + end("top"), factor(x("sub", 1, law)) + end("ok"))
    model = load(one(fork("e0", factor(law) + again, factor(x("sub", 1, law)) + end("ok"))), mission_time=100)
    assert [top(model), top(model, "ok")] == close([math.expm1(-0.1) ** 2, 1 - math.expm1(-0.1) ** 2])


def test_a_branch_a_rule_and_a_block_are_carried_out_with_the_past_of_each_path():
    tested = x("test-functional-event", name="e0", state="s1")
    rule = x("define-rule", x("if", tested, x("block", house(True), fails("G")), fails("c")), name="r")
    shared, go = x("define-branch", x("rule", name="r"), end("top"), name="rest"), x("branch", name="rest")
    model = load(mef(event_tree(fork("e0", works("a") + go, fails("a") + go), shared), rule))
    assert top(model) == close(0.9 * 0.6 + 0.1 * (1 - 0.85 * 0.97))
    assert top(model, "ok") == 0
    assert "No path leads to 'ok'" in notes(model)


def test_a_house_event_is_set_from_there_on_whatever_the_model_says():
    text = one(fork("e0", fails("G") + house(True) + end("top"), house(False) + fails("G") + end("ok")))
    model = load(text, **{"components.h.state": "failed"})
    assert [top(load(text)), top(model), top(model, "ok")] == close([G, 1 - 0.85 * 0.97, G])


def linked(second, *more):
    link = x("define-sequence", x("event-tree", name="next"), name="on")
    first = event_tree(fork("e0", works("a") + end("ok"), fails("a") + end("on")), link, sequences=["ok"])
    return mef(initiator("fire"), first, event_tree(second, name="next", events=["n"]), *more)


def test_a_link_goes_on_in_another_tree_and_a_shared_name_gets_that_of_its_tree():
    model = load(linked(fork("n", works("c") + end("ok"), fails("c") + end("top"))))
    assert [top(model, name) for name in ("on", "top", "et.ok", "next.ok")] == close([0.1, 0.06, 0.9, 0.04])


def test_the_state_of_a_functional_event_is_not_guessed_across_a_link():
    model = load(linked(x("if", x("test-functional-event", name="e0", state="s1"), fails("c")) + end("top")))
    assert "keeps its state" in left_out(model)
    assert top(model, "on") == close(0.1)


def test_a_sequence_has_a_block_for_each_initiating_event_only_if_they_differ():
    choice = x("if", x("test-initiating-event", name="storms"), fails("c"), fails("d"))
    storms = x(
        "define-initiating-event-group", x("initiating-event", name="hail"), name="storms", **{"event-tree": "et"}
    )
    tree = event_tree(fork("e0", works("a") + end("ok"), fails("a") + choice + end("top")))
    model = load(mef(initiator("fire"), x("define-initiating-event", name="hail"), storms, tree))
    assert [top(model, name) for name in ("ok", "fire/top", "hail/top")] == close([0.9, 0.003, 0.06])


@pytest.mark.parametrize("item", [x("basic-event", name="b"), use("p"), factor(0.25)])
def test_an_initiating_event_counts_with_what_it_holds(item):
    model = load(mef(initiator("fire", item), event_tree(fails("a") + end("top")), parameter("p", 0.25)))
    assert top(model) == close(0.025)
    assert "counts as having occurred" not in notes(model)


def test_a_sequence_gives_way_to_an_event_of_its_name():
    model = load(mef(event_tree(fails("c") + end("F"), sequences=["F"])))
    assert [top(model, "F"), top(model, "et.F")] == close([F, 0.6])


def test_a_substitution_holds_in_a_sequence():
    rule = x("define-substitution", x("hypothesis", x("and", *refs("ab"))), x("target", FALSE))
    model = load(one(fork("e0", works("F") + end("ok"), fails("F") + end("top")), rule))
    assert [top(model), top(model, "ok")] == close([F - 0.025, 1 - F])


@pytest.mark.parametrize(
    ("instructions", "words"),
    [
        (x("set-gate", TRUE, name="F") + fails("F"), "<set-gate> is not read"),
        (x("set-basic-event", 0.5, name="b") + fails("F"), "<set-basic-event> is not read"),
        (x("set-parameter", 0.5, name="p") + fails("e"), "<set-parameter> is not read"),
        (x("set-parameter", 0.5, name="p") + factor(use("q")), "changed by <set-parameter>"),
        (fails("G") + house(True, direction="backward"), 'direction="backward"'),
        (x("if", UNREAD, fails("a")), "<histogram>"),
        (factor(UNREAD), "<histogram>"),
        (factor(2), "which is no probability"),
        (factor(use("often")), "a value in years-1"),
        (fork("e1", factor(0.5) + end("top"), fails("a") + end("top")), "neither plain alternatives"),
    ],
)
def test_what_is_not_read_blocks_only_the_sequences_behind_it(instructions, words):
    path = fails("c") + instructions + ("" if instructions.startswith("<fork") else end("top"))
    data = parameter("p", 0.1), parameter("q", use("p")), event("e", use("q")), parameter("often", 2, unit="years-1")
    model = load(one(fork("e0", path, works("c") + fails("F") + end("ok")), *data))
    assert "m.xml:2: " in left_out(model)
    assert words in left_out(model)
    assert top(model, "ok") == close(0.4 * F)


def test_a_setting_that_is_not_read_spares_what_does_not_hold_it():
    assert top(load(one(x("set-gate", TRUE, name="F") + fails("G") + end("top")))) == close(G)


def test_a_test_that_can_never_be_true_gets_a_warning():
    def codes(state):
        choice = x("if", x("test-functional-event", name="e0", state=state), fails("a"))
        model = load(one(fork("e0", fails("c") + choice + end("top"))))
        return [each["code"] for each in gm.solve(model, "blocks.top.unreliability").warnings]

    assert (codes("s0"), codes("S0")) == ([], ["never_true"])


LOOP = x("branch", name="loop")
MISTAKES = [
    (one(end("tpo")), "the sequence 'tpo' is not defined"),
    (one(fork("e9", end("top"))), "functional-event 'e9' is not defined"),
    (one(fails("z") + end("top")), "'z' is not defined"),
    (one(x("set-house-event", TRUE, name="a") + end("top")), "It is a basic-event"),
    (one(house(True, direction="up") + end("top")), "not a direction"),
    (one(x("rule", name="r") + end("top")), "the rule 'r' is not defined"),
    (one(fails("a")), "and then one <fork>"),
    (one(end("top") + end("ok")), "and then one <fork>"),
    (one(x("if", fails("a"), fails("b")) + end("top")), "takes a condition"),
    (one(fork("e0", end("top"), end("ok")).replace("s1", "s0")), "the same state"),
    (one(end("top"), initiator("fire")), "defined twice"),
    (one(end("top"), initiator("hail", tree="te")), "the event-tree 'te' is not defined"),
    (one(end("top"), x("define-rule", x("rule", name="r"), name="r")), "leads back to itself: r -> r"),
    (
        one(x("event-tree", name="b") + end("top"), event_tree(end("ok"), name="b", sequences=[])),
        "only in a <define-seq",
    ),
    (mef(event_tree(LOOP, x("define-branch", fork("e0", LOOP), name="loop"))), "leads back to itself"),
    (mef(event_tree(end("on"), x("define-sequence", x("event-tree", name="et"), name="on"))), "leads back to itself"),
    (mef(x("define-event-tree", x("define-sequence", name="s"), name="et")), "has 0 <initial-state>"),
]


@pytest.mark.parametrize(("text", "words"), MISTAKES, ids=[words for _, words in MISTAKES])
def test_a_mistake_is_named_with_its_line(text, words):
    assert (message := refusal(text)).startswith("m.xml:2: ")
    assert words in message


def test_forks_may_nest_thousands_deep():
    opening, closing = fork("e0", factor(0.999) + "|").split("|")
    assert top(load(one(opening * 3000 + end("top") + closing * 3000))) == close(0.999**3000, rel=1e-9)


def test_paths_that_meet_again_are_walked_once():
    def halves(i):
        return fork("e0", factor(0.5) + x("branch", name=f"b{i}"), factor(0.25) + x("branch", name=f"b{i}"))

    branches = [x("define-branch", halves(i + 1) if i < 99 else end("top"), name=f"b{i}") for i in range(100)]
    assert top(load(mef(event_tree(halves(0), *branches)))) == close(0.75**100)


def test_rules_cannot_multiply_without_end(monkeypatch):
    monkeypatch.setattr(limits, "COPIED_VALUES", 100_000)
    rules = [
        x("define-rule", x("rule", name=f"r{i + 1}") * 2 if i < 60 else fails("a"), name=f"r{i}") for i in range(61)
    ]
    assert "too many" in refusal(one(x("rule", name="r0") + end("top"), *rules))
