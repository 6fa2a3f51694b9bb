"""The report in a real browser."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from scalpwaves.report import quality
from tests.browser import find_browser, launched, open_view, opened, page_width, serious_findings
from tests.studies import EVENTS, WAVES, Results, add_recording, make_raw

# These would end a script, an attribute or a comment, and the last has no place to break.
LEVELS = ["</script><script>window.ran=1</script>", "\"'><img src=x onerror=window.ran=1><!--" + "w" * 60]
TITLE = "</title><i>{{ 7 * 7 }}</i>"
VIEWS = ["findings", "analysis-1", "analysis-2", "quality", "subject-3", "subject-6", "methods", "settings"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Subject 3 loses half of the trials, and 6 all. The file is opened away from its folder."""
    find_browser()
    root = tmp_path_factory.mktemp("browser") / "study"
    events = [event | {"kind": LEVELS[n % 2]} for n, event in enumerate(EVENTS)]
    for number in range(1, 7):
        raw = make_raw(number)
        spoiled = {3: 13, 6: 30}.get(number, 0) * 160
        raw[:, :spoiled] = 20 * raw.get_data()[:, :spoiled]
        add_recording(root, f"{number:02d}", raw, events)
    (root / "dataset_description.json").write_text(f'{{"Name": "{TITLE}", "BIDSVersion": "1.10.0"}}')
    cue = WAVES | {"factors": ["kind"], "spectrum_hz": None, "surrogates": {"count": 2}}
    analyses = {"cue": cue, "nobody": WAVES | {"cleaning": {"reject_uv": 1}}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(quality, "MOST_FIGURES", 2)
        out = Results(root, analyses=analyses, report=True).out
    return Path(shutil.copy(out / "report.html", tmp_path_factory.mktemp("sent")))


@pytest.fixture(scope="module")
def browser(report):
    with launched() as browser:
        yield browser


@pytest.fixture
def page(browser, report):
    with opened(browser, report) as page:
        yield page


def test_the_first_screen_has_every_answer_and_its_head(page):
    answers = page.locator("#findings .answer")
    expect(answers).to_contain_text(["run forward during stimulation", "every subject is excluded"])
    for answer in answers.all():
        expect(answer).to_be_in_viewport(ratio=1)
        assert answer.locator("img").evaluate("image => image.naturalWidth") > 100


def test_the_navigation_shows_one_part_at_a_time_and_stays_in_view(page):
    contents = page.get_by_role("navigation")
    for link in contents.locator("#contents > li > a").all():
        link.click()
        expect(page.locator(".view:visible")).to_have_id(link.get_attribute("href")[1:])
        expect(link).to_have_attribute("aria-current", "page")
    contents.get_by_role("link", name="cue").click()
    contents.get_by_role("link", name="Tables").click()
    expect(page.locator("#analysis-1-tables")).to_be_in_viewport()
    expect(contents.get_by_role("link", name="Findings")).to_be_in_viewport()
    assert page.evaluate("scrollY") > 2000
    page.evaluate("scrollTo(0, 1500)")
    contents.get_by_role("link", name="Methods text").click()
    expect(page.locator("#methods")).to_be_visible()
    page.go_back()
    expect(page.locator(".view:visible")).to_have_id("analysis-1")
    assert page.evaluate("scrollY") == 1500


def test_a_link_into_the_report_opens_there(page, report):
    page.goto("about:blank")
    page.goto(f"{report.as_uri()}#claim-1-3")
    expect(page.locator("#claim-1-3")).to_be_in_viewport()


def test_the_subjects_are_sorted_by_number_and_the_outlier_leads_to_its_view(page):
    open_view(page, "quality")
    names = page.locator(".sortable tbody th")
    kept = page.get_by_role("button", name="Kept in cue")
    kept.click()
    assert names.all_inner_texts()[:2] == ["sub-06", "sub-03"]  # 0 and 50, where text would put 100 between
    kept.click()
    assert names.all_inner_texts()[-2:] == ["sub-03", "sub-06"]
    marked = page.locator(".sortable tr:has(.outlier) th")
    assert marked.all_inner_texts() == ["sub-03", "sub-06"]
    marked.first.get_by_role("link").click()
    view = page.locator(".view:visible")
    for words in (
        "sub-03",
        "4 trials",
        "amplitude (4)",
        "Bad channels",
        "Components removed",
        "own verdicts",
    ):
        expect(view).to_contain_text(words)


def test_the_doubtful_subjects_figures_are_the_last_to_be_left_out(page):
    shown = [page.locator(f"#subject-{number} img").count() for number in range(1, 7)]
    assert shown == [0, 0, 1, 0, 0, 1]
    expect(page.locator("#subject-1")).to_contain_text("Left out to keep this page small: sub-01/figures/")


def test_the_keyboard_is_enough(page):
    def tab_to(words):
        for _ in range(20):
            page.keyboard.press("Tab")
            if (
                page.evaluate(
                    "document.activeElement.matches('a, button') && document.activeElement.innerText"
                )
                == words
            ):
                return page.keyboard.press("Enter")
        pytest.fail(f"Tab does not reach {words}")

    tab_to("Data quality")
    expect(page.locator("#quality")).to_be_focused()
    tab_to("Kept in cue (%)")
    tab_to("sub-06")
    expect(page.locator(".view:visible")).to_have_id("subject-6")


def test_nothing_scrolls_sideways_on_a_phone(page):
    page.set_viewport_size({"width": 400, "height": 700})
    page.get_by_role("button", name="Contents").click()
    page.get_by_role("link", name="Data quality").click()
    expect(page.locator("#contents")).to_be_hidden()
    page.evaluate("document.querySelectorAll('details').forEach(own => own.open = true)")
    for name in VIEWS:
        open_view(page, name)
        assert page_width(page) <= 400, name
        page.evaluate("scrollTo(0, 5000)")
        expect(page.get_by_role("button", name="Contents")).to_be_in_viewport()


@pytest.mark.parametrize("width", [1280, 400])
@pytest.mark.slow
def test_axe_finds_nothing_serious(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    for name in VIEWS:
        open_view(page, name)
        assert serious_findings(page) == [], name
    page.evaluate("document.querySelector('.view.current').append(document.createElement('button'))")
    assert serious_findings(page)[0][0] == "button-name"


def test_labels_stay_text(page):
    assert page.title() == f"Travelling waves: {TITLE}" == page.locator("h1").inner_text()
    open_view(page, "analysis-1")
    for level in LEVELS:
        expect(page.get_by_role("cell", name=level, exact=True).first).to_be_visible()
    assert page.evaluate("window.ran") is None and page.locator("i, img[src=x]").count() == 0
    (script,) = page.locator("script").all_text_contents()
    assert "window.ran" not in script and "cue" not in script


def test_printing_gives_every_analysis_without_the_navigation(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4, less its margins
    shown = page.locator(".view:visible").evaluate_all("views => views.map(view => view.id)")
    assert shown == [name for name in VIEWS if not name.startswith("subject")]
    expect(page.locator("nav")).to_be_hidden()
    assert page_width(page) <= 680
    open_view(page, "subject-3")


def test_without_scripts_everything_shows(browser, report):
    page = browser.new_page(java_script_enabled=False)
    page.goto(report.as_uri())
    assert page.locator(".view:visible").count() == page.locator(".view").count() == 12
    page.close()
