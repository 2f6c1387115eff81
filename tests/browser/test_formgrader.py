"""A class goes from a zip through Formgrader to marks.csv."""

import base64
import io

from PIL import Image
from playwright.sync_api import expect

from fcracc.cli import main

from ..homework.courses import WRONG, edited_key, mark, nbgrader, solved, totals, write_small_key
from ..homework.submissions import after, cell_named, zipped
from .conftest import jupyter_server

SCRIPT = "<script>document.title = 'ran'</script><img src=x onerror=\"document.title = 'ran'\">"
ADA, BEN = (f"{name}_assignsubmission_file/homework.ipynb" for name in ("Ada O'Neil_1", "Ben_2"))


def picture(width):
    Image.new("RGB", (width, 40), "teal").save(file := io.BytesIO(), "png")
    return {"image/png": base64.b64encode(file.getvalue()).decode()}


def illustrated(course):
    text = f"See ![it](attachment:a.png) and ![lost](attachment:b.png). {SCRIPT} [x](javascript:1)"
    notebook = after(solved(course, why=text), "why", "plot()")
    cell_named(notebook, "why")["attachments"] = {"a.png": picture(101)}
    outputs = picture(102), {"text/html": SCRIPT, "text/plain": "a table"}
    notebook["cells"][-1]["outputs"] = [{"data": data} for data in outputs]
    return notebook


def test_a_class_with_a_resubmission_and_a_corrected_key(page, tmp_path):
    course = tmp_path / "course"
    assert main(["homework", str(course)]) == 0
    write_small_key(course)
    nbgrader(course, "generate_assignment", "homework")
    files = {ADA: illustrated(course), BEN: solved(course, WRONG, "YOUR ANSWER HERE")}
    assert totals(mark(course, zipped(tmp_path / "1.zip", files))) == {
        "Ada O'Neil": "10",
        "Ben": "3",
    }

    def open_the_work_of(name):
        page.goto(address("formgrader/gradebook/homework/homework"))
        row = page.locator("tbody tr").filter(has=page.locator("a.name-shown", has_text=name))
        page.goto(row.locator("a.name-hidden").evaluate("link => link.href"))
        expect(page.locator("#hidden")).not_to_have_attribute("placeholder", "")
        page.wait_for_load_state("networkidle")

    def give(field, value):
        with page.expect_response(lambda response: response.request.method == "PUT"):
            page.locator(field).fill(value)
            page.locator(field).blur()

    with jupyter_server(tmp_path) as address:
        page.goto(address("lab"))  # It logs in.
        open_the_work_of("Ada O'Neil_1")
        widths = page.locator("#notebook img").evaluate_all("all => all.map(i => i.naturalWidth)")
        assert {101, 102} <= set(widths) and page.title() != "ran"
        expect(page.locator(".panel-body").first).to_contain_text("onerror")
        expect(page.locator(".panel-body").first).to_contain_text("Rubric. Because.")
        assert not page.locator("a[href^=javascript]").count()
        give("#why", "5")
        open_the_work_of("Ben_2")
        give("#why", "0")
        give("#hidden", "2")
        give("#why-comment", "There is no answer.")
        assert totals(mark(course)) == {"Ada O'Neil": "15", "Ben": "5"}

        rows = mark(course, zipped(tmp_path / "2.zip", {BEN: solved(course)}))
        assert rows["Ben"]["total"] == "10" and rows["Ben"]["Task 2"] == ""
        open_the_work_of("Ben_2")
        expect(page.locator("#why")).to_have_value("")
        expect(page.locator(".panel-body").first).to_contain_text(
            "0 marks for why; the comment: There is"
        )
        give("#why", "4")
        with edited_key(course) as key:
            cell_named(key, "hidden")["metadata"]["nbgrader"]["points"] = 17
        assert totals(mark(course)) == {"Ada O'Neil": "25", "Ben": "24"}
        open_the_work_of("Ada O'Neil_1")
        expect(page.locator("#hidden")).to_have_attribute("placeholder", "17")
