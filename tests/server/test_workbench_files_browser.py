"""Drafts, saving, opening, the editor and the form, driven in Chromium against a real server."""

import json
import os
from base64 import b64encode

import pytest
import yaml

import graphmodel as gm
from tests.server.api_server import UNIT, eventually
from tests.server.test_form import COPIES, TABLE, WITH_TABLE
from tests.server.test_workbench_browser import PATIENCE, address, browser, expect, field, folder  # noqa: F401

# ruff: noqa: F811 (the fixtures are imported)

PUMP = """kind: system
name: Pump
mission_time: 10 h
parameters:
  q: 0.1
components:
  pump: {failure_rate: 1e-3}
  valve: {failure_probability: q}
blocks:
  top: {series: [pump, valve]}
"""
MINE, THEIRS = PUMP + "# mine\n", PUMP + "# theirs\n"


@pytest.fixture
def tab(browser, address, folder):
    """Opens another tab of one browser."""
    for each in folder.iterdir():
        each.unlink()
    (folder / "pump.yaml").write_text(PUMP)
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        faults = []
        context.set_default_timeout(PATIENCE)
        context.on("weberror", lambda error: faults.append(error.error))

        def opened(text=PUMP, name="pump.yaml"):
            page = context.new_page()
            page.goto(f"{address}/#model=folder:{name}")
            expect(page.locator("#text")).to_have_value(text)
            return page

        yield opened
        assert not faults


def solved(page):
    expect(page.locator("#state")).to_have_text("Up to date")


def save(page, answer=None):
    """Ctrl+S. Gives what was asked, to which `answer` is the reply."""
    asked = []

    def reply(dialog):
        asked.append(dialog.message)
        dialog.accept() if answer else dialog.dismiss()

    page.on("dialog", reply)
    page.evaluate("document.getElementById('message').textContent = ''")
    page.keyboard.press("Control+s")
    expect(page.locator("#message")).to_contain_text("saved", ignore_case=True)
    page.remove_listener("dialog", reply)
    return "".join(asked)


def stored(page):
    return set(page.evaluate("Object.values(localStorage).map((draft) => JSON.parse(draft).text)"))


def drop(page, files):
    page.evaluate(
        """(files) => {
          const dataTransfer = new DataTransfer();
          for (const [name, content] of Object.entries(files)) {
            dataTransfer.items.add(new File([Uint8Array.from(atob(content), (each) => each.charCodeAt())], name));
          }
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        {name: b64encode(text.encode()).decode() for name, text in files.items()},
    )


def test_two_tabs_keep_their_own_text_through_focus_reload_and_closing(tab):
    one, other = tab(), tab()
    one.fill("#text", MINE)
    other.fill("#text", THEIRS)
    for page, text in [(one, MINE), (other, THEIRS)]:
        page.evaluate("dispatchEvent(new Event('focus'))")
        page.reload()
        expect(page.locator("#text")).to_have_value(text)
    one.close()
    other.close()
    third = tab(THEIRS)
    third.select_option("#models", third.locator("optgroup[label=Unsaved] option").get_attribute("value"))
    expect(third.locator("#text")).to_have_value(MINE)
    assert stored(third) == {MINE, THEIRS}


@pytest.mark.parametrize("action", ["type", "revert", "save"])
def test_a_tab_that_takes_up_a_draft_leaves_it_to_the_tab_that_typed_it(tab, action):
    one = tab()
    one.fill("#text", MINE)
    eventually(lambda: stored(one))
    other = tab(MINE)
    other.fill("#text", THEIRS)
    if action == "revert":
        other.once("dialog", lambda dialog: dialog.accept())
        other.click("#revert")
        expect(other.locator("#text")).to_have_value(PUMP)
    elif action == "save":
        assert not save(other)
    eventually(lambda: stored(other) == {MINE, THEIRS if action == "type" else MINE})
    one.reload()
    expect(one.locator("#text")).to_have_value(MINE)


def test_a_draft_outlives_the_renaming_of_its_file(tab, folder):
    page = tab()
    page.fill("#text", MINE)
    (folder / "pump.yaml").rename(folder / "renamed.yaml")
    page.close()
    page = tab(PUMP, "renamed.yaml")
    page.select_option("#models", page.locator("optgroup[label=Unsaved] option").get_attribute("value"))
    expect(page.locator("#text")).to_have_value(MINE)
    expect(page.locator("#notice")).to_contain_text("no longer on disk")
    assert not save(page) and (folder / "pump.yaml").read_text() == MINE and not stored(page)


def test_saving_under_another_name_leaves_the_drafts_of_that_name(tab, folder):
    (folder / "unit.yaml").write_text(UNIT)
    page = tab(UNIT, "unit.yaml")
    page.fill("#text", UNIT + "# mine")
    page.select_option("#models", "folder:pump.yaml")
    expect(page.locator("#text")).to_have_value(PUMP)
    page.fill("#name", "unit.yaml")
    assert "already exists" in save(page, True)
    assert (folder / "unit.yaml").read_text() == PUMP and stored(page) == {UNIT + "# mine"}


def test_a_file_changed_on_disk_is_not_up_to_date_and_saving_over_it_asks(tab, folder):
    page = tab()
    solved(page)
    (folder / "pump.yaml").write_text(THEIRS)
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator("#state")).to_have_text("File changed on disk")
    page.fill("#text", MINE)
    assert "changed on disk" in save(page, False) and (folder / "pump.yaml").read_text() == THEIRS
    assert "changed on disk" in save(page, True) and (folder / "pump.yaml").read_text() == MINE
    solved(page)


def test_a_second_model_never_replaces_the_first_unasked(tab, folder):
    page = tab()
    page.fill("#text", UNIT)
    assert "another model" in save(page, False) and (folder / "pump.yaml").read_text() == PUMP
    for question in ("", "untitled.yaml already exists."):
        page.click("#new")
        expect(page.locator("#models")).to_have_value("new:untitled.yaml")
        assert save(page, False).partition("\n")[0] == question
    assert gm.load(folder / "untitled.yaml").name == "New model"


def test_a_link_to_a_missing_model_says_so_and_opens_no_other(tab):
    page = tab("", "absent.yaml")
    expect(page.locator("#errors")).to_contain_text("there is no file 'absent.yaml'")
    expect(page.locator("#text")).to_have_value("")
    assert page.url.endswith("absent.yaml")
    page.goto(page.url.replace("absent", "pump"))
    solved(page)


def test_a_model_is_dropped_with_its_table_or_before_it(tab, folder):
    page = tab()
    drop(page, {"feed.yaml": WITH_TABLE})
    expect(page.locator("#errors")).to_contain_text("there is no file 'parts.csv'")
    drop(page, {"parts.csv": TABLE})
    expect(field(page, "pump.mtbf")).to_have_value("4000 h")
    assert not save(page) and sorted(os.listdir(folder)) == ["feed.yaml", "pump.yaml"]
    page.set_input_files("#chooser", {"name": "a.xml", "mimeType": "text/xml", "buffer": b"<opsa-mef>\n<"})
    expect(page.locator("#notice")).to_contain_text("Not opened: a.xml, line 2")


@pytest.mark.parametrize(("typed", "meaning"), [("2*10^-5", "= 2e-5 /h"), ("q/4", "= 0.025 /h")])
def test_a_field_stays_while_it_is_typed_in_slowly(tab, typed, meaning):
    page = tab()
    field(page, "pump.failure_rate").select_text()
    for key in typed:
        with page.expect_response("**/workbench/view"):
            page.keyboard.press(key)
        expect(page.locator("body")).not_to_have_attribute("data-state", "solving")
    expect(page.locator("#text")).to_have_value(PUMP.replace("1e-3", typed))
    page.reload()
    expect(page.locator(".field", has_text="pump.failure_rate")).to_contain_text(meaning)


def test_a_bad_value_can_be_mended_in_the_form_even_after_a_reload(tab):
    page = tab()
    field(page, "pump.failure_rate").fill("often")
    page.reload()
    expect(field(page, "pump.failure_rate")).to_have_value("often")
    field(page, "pump.failure_rate").fill("2e-3")
    solved(page)
    expect(page.locator("#text")).to_have_value(PUMP.replace("1e-3", "2e-3"))


@pytest.mark.parametrize("ending", ["yaml", "json"])
def test_the_form_finds_and_changes_values_of_a_table_and_of_used_models(tab, folder, ending):
    (folder / "parts.csv").write_text(TABLE)
    (folder / "feed.yaml").write_text(WITH_TABLE)
    text = COPIES if ending == "yaml" else json.dumps(yaml.safe_load(COPIES), indent=1)
    (path := folder / f"copies.{ending}").write_text(text)
    page = tab(text, path.name)
    typed = {"pump.mtbf": 11, "valve.mtbf": 12, "left/pump.mtbf": 13, "left/valve.mtbf": 14, "right/valve.mtbf": 15}
    for label, value in typed.items():
        field(page, label).fill(str(value))
    page.fill("#value-search", "RIGHT mtbf")
    expect(page.locator(".field > span:first-child")).to_have_text(["right/pump.mtbf", "right/valve.mtbf"])
    assert not save(page)
    found = gm.solve(path)
    assert {label: found[f"components.{label.replace('mtbf', 'mttf')}"] for label in typed} == pytest.approx(typed)
    assert (folder / "parts.csv").read_text() == TABLE


def test_the_editor_keeps_the_indent_and_numbers_wrapped_lines(tab):
    page = tab()
    page.fill("#text", f"# one\nabout: {'long words, ' * 40}\ncomponents:")
    page.keyboard.type("\na:\nmtbf: 5\nmttr: 1")
    assert page.input_value("#text").endswith("components:\n  a:\n    mtbf: 5\n    mttr: 1")
    first, second = (page.locator("#gutter > div").nth(i).bounding_box() for i in (1, 2))
    expect(page.locator("#gutter > div")).to_have_text(list("123456"))
    assert first["height"] > 5 * second["height"]
    page.mouse.click(second["x"] + second["width"] - 20, second["y"] + second["height"] / 2)
    page.keyboard.type(" # here")
    assert "components: # here\n" in page.input_value("#text")


def test_an_error_in_a_used_file_shows_that_file_as_text(tab, folder):
    (folder / "feed.yaml").write_text(UNIT + "colour: <b>red</b>\n")
    page = tab()
    page.fill("#text", PUMP + "  feed: {use: feed.yaml}\n")
    page.get_by_role("button", name="feed.yaml, line 5").click()
    expect(page.locator("#other .marked")).to_contain_text("colour: <b>red</b>")


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_a_long_request_shows_what_it_is_doing(tab, folder):
    os.mkfifo(folder / "pipe.yaml")
    page = tab()
    solved(page)
    page.route("**/workbench/form", lambda route: route.abort())  # it would read the pipe too
    page.fill("#text", PUMP + "  feed: {use: pipe.yaml}\n")
    expect(page.locator("#state")).to_contain_text("s: reading the model")
    (folder / "pipe.yaml").write_text(UNIT)
    solved(page)
