"""The report is whole, self-contained and repeatable."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import graphmodel as gm
from graphmodel.analyses.kinds import analyse
from graphmodel.formats import library
from graphmodel.model.model import KINDS
from graphmodel.views.report import page
from graphmodel.views.report.fingerprint import fingerprint
from tests.support import model

PAIR = """
kind: system
mission_time: 10
parts: parts.csv
components: {b: {like: a, mttr: 90 min}}
blocks: {copy: {use: duplex_channel}, top: {parallel: [a, b, copy]}}
"""


def text_of(given, **settings):
    return page(analyse(gm.load(given, set=settings) if isinstance(given, str | Path) else given)).decode()


def pair_in(folder, mtbf=8000):
    folder.mkdir()
    (folder / "parts.csv").write_text(f"name,MTBF (h),source\na,{mtbf},Fleet records\n")
    (folder / f"{folder.name}.yaml").write_text(PAIR)
    return folder / f"{folder.name}.yaml"


@pytest.fixture(scope="module")
def braking():
    return text_of("wheel_braking")


def test_the_verdict_comes_first_and_certifies_nothing(braking):
    assert braking.index("Not passed") < braking.index("certifies nothing") < braking.index("<svg")


def test_ids_are_unique_and_every_reference_stays_in_the_page(braking):
    ids = re.findall(r' id="([^"]*)"', braking)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:url\(|href="|src=")([^)"]*)', braking)) <= {f"#{each}" for each in ids}
    assert "<script" not in braking


def test_only_the_methods_that_apply_are_stated(braking):
    assert "Every flight of the life is followed" in braking
    assert "Crews serve" not in braking


@pytest.mark.parametrize("name", ["fault_message", "redundant_computer", "one_technician"])
def test_other_kinds_get_a_diagram_results_and_inputs(name):
    text = text_of(name)
    assert all(part in text for part in ("<svg", 'id="results"', 'id="inputs"'))


def test_inputs_of_tables_and_used_models_have_units_and_sources(tmp_path):
    text = text_of(pair_in(tmp_path / "one"))
    assert re.search("mtbf</td><td[^>]*>8000 h<", text)
    assert re.search("mttr</td><td[^>]*>1.5 h</td><td[^>]*>90 min<", text)
    assert "Fleet records; in parts.csv" in text.replace("<wbr>", "")
    assert "in duplex_channel.yaml" in text.replace("<wbr>", "")


def test_another_process_and_folder_give_the_same_bytes(tmp_path):
    here, there = pair_in(tmp_path / "one"), pair_in(tmp_path / "two")
    command = [sys.executable, "-m", "graphmodel", "report", there.name, "-o", "out.html"]
    paths = {"PYTHONPATH": str(Path(gm.__file__).parent.parent), "PYTHONHASHSEED": "7"}
    subprocess.run(command, cwd=there.parent, env=os.environ | paths, check=True)
    assert (there.parent / "out.html").read_bytes() == text_of(here).encode()


def test_the_hash_follows_a_parts_table_and_a_setting(tmp_path):
    one, two = pair_in(tmp_path / "one"), pair_in(tmp_path / "two", 8001)
    assert len({fingerprint(each) for each in (gm.load(one), gm.load(two), gm.load(one, set={"mission_time": 9}))}) == 3


def test_a_parameter_from_another_model_names_it(tmp_path):
    taken = "parameters: {q: {from: redundant_computer, result: unavailability}}"
    (tmp_path / "user.yaml").write_text(f"kind: system\n{taken}\ncomponents: {{a: {{failure_probability: q}}}}\n")
    assert "unavailability of redundant_computer" in text_of(tmp_path / "user.yaml")


def test_a_setting_is_stated_among_the_findings():
    text = text_of("fault_message", found=0.7)
    assert re.search(r"Set for this report.*found.* = 0\.7", text[: text.index("<svg")])


def test_names_and_descriptions_stay_text():
    name = '<b>"pump" id="x" & co'
    parts = {name: {"mtbf": 10, "about": "<i>x"}}
    text = text_of(model(kind="system", name="</title><u>", mission_time=1, components=parts))
    assert not re.search("<[biu]>", text)
    assert "&lt;b&gt;&quot;pump&quot; id=&quot;x&quot; &amp; co" in text


def test_a_report_must_be_named_html(tmp_path):
    with pytest.raises(gm.ModelError, match=r"must end in \.html"):
        gm.report("fault_message", tmp_path / "model.yaml")


def test_a_model_in_jupyter_shows_the_diagram_of_its_changed_graph():
    loaded = gm.load("navigation")
    before = loaded._repr_html_()
    loaded.graph.nodes["adc_1"]["state"] = "failed"
    assert "data:image/svg+xml" in before
    assert loaded._repr_html_() != before


def test_a_value_that_was_set_is_not_credited_to_the_source_of_the_old_one(tmp_path):
    text = text_of(pair_in(tmp_path / "one"), **{"components.a.mtbf": 7000})
    assert re.search(r"<td>a</td><td>mtbf</td>.*7000 h.*set for this report", text)


def test_an_inherited_value_is_credited_to_its_component(tmp_path):
    text = text_of(pair_in(tmp_path / "one"), **{"components.a.mtbf": 7000})
    assert re.search(r"<td>b</td><td>mtbf</td>.*7000 h.*as for a<", text)


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_in_chromium_the_report_fetches_nothing_and_fits_a_sheet(braking, tmp_path):
    file, requests = tmp_path / "report.html", []
    file.write_text(braking, encoding="utf-8")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.set_viewport_size({"width": 688, "height": 1000})  # A4 within its margins
        tab.on("request", lambda request: requests.append(request.url))
        tab.emulate_media(media="print")
        tab.goto(file.as_uri())
        assert tab.inner_text(".failed").startswith("Not passed")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 688
    assert requests == [file.as_uri()]


@pytest.mark.parametrize(("gate", "is_drawn"), [("or", True), ("xor", False)])
def test_an_intensity_is_plotted_only_if_the_condition_has_one(gate, is_drawn):
    given = model(
        kind="system",
        flight={"duration": 1, "life": 100},
        components={"a": {"failure_rate": 1e-3, "check": {"every": 20}}, "b": {"failure_rate": 1e-3}},
        blocks={"top": {gate: ["a", "b"]}},
        conditions={"loss": {"when": "top", "limit": 0.1}},
    )
    assert (">Intensity</text>" in text_of(given)) is is_drawn


def test_a_law_with_repair_built_in_is_not_said_to_have_none():
    components = {"a": {"glm": {"failure_rate": 1e-3, "repair_rate": 0.1}}, "b": {"failure_probability": 0.1}}
    text = text_of(model(kind="system", mission_time=1000, components=components, blocks={"top": {"and": ["a", "b"]}}))
    assert "no repair" not in text
    assert "has its own repair built in" in text


def test_the_time_to_a_first_failure_is_not_listed_under_the_long_run():
    text = text_of(model(kind="system", components={"a": {"mtbf": 100, "mttr": 1}}, blocks={"top": {"or": ["a"]}}))
    assert re.search("From new, with repair</th><th[^>]*>MTTF with repair<", text)


def test_every_kind_has_its_method_stated():
    stated = {each.kind: analyse(each).methods()["Model"] for each in map(gm.load, library.models())}
    assert stated.keys() == set(KINDS) and len(set(stated.values())) == len(KINDS)


def test_the_cut_sets_behind_a_verdict_count_latent_failures():
    text = text_of("wheel_braking")
    assert "What carries the risk of no_braking" in text and "70.1 %" in text  # 3e-6 of the 4.28e-6 of `normal`


def test_a_block_that_is_folded_to_fit_gets_a_diagram_of_its_own(tmp_path):
    units = {f"unit_{i}": {"mtbf": 1000} for i in range(18)}
    rows = {f"row_{i}": {"series": list(units)[3 * i : 3 * i + 3]} for i in range(6)}
    blocks = {"top": {"series": ["left", "right"]}, "left": {"series": [*rows][:3]}, "right": {"series": [*rows][3:]}}
    gm.report(model(kind="system", components=units, blocks=blocks | rows), tmp_path / "wide.html")
    drawn = "".join(re.findall(r"<svg.*?</svg>", (tmp_path / "wide.html").read_text(encoding="utf-8"), re.DOTALL))
    assert "Folded at depth" in drawn and all(f">{name}<" in drawn for name in units)
