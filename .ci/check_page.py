"""Check report.html in headless Chromium: its answers, the value under the pointer, the slider.

Usage: python .ci/check_page.py PATH_TO_VPINN
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, expect, sync_playwright

# u = 300 + x + 2y + 3z, as far as a domain has those axes. The name of the file is markup.
NAME = "<img src=x onerror=alert(1)>"
DOMAINS = [
    "x = [1, 3]",
    'x = [1, 3]\ny = [0, 1]\ninside = "(x - 2)^2 + (y - 0.5)^2 > 0.04"',
    "x = [1, 3]\ny = [0, 1]\nz = [0, 1]",
]


def solve(vpinn: str, dims: int, folder: Path) -> Path:
    problem, u = folder / f"{NAME}.toml", " + ".join(["300", "x", "2*y", "3*z"][: dims + 1])
    problem.write_text(
        f'[domain]\n{DOMAINS[dims - 1]}\n[boundary]\nall = {{ dirichlet = "{u}" }}\n'
        '[outputs]\nspan = "maximum(u) - minimum(u)"\n'
    )
    command = [vpinn, "--problem", str(problem), "--out", str(folder / "out"), "--quiet"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return folder / "out" / "report.html"


def point_at(page: Page, across: float, up: float) -> dict[str, float]:
    """Move to a place in the first panel, and return the numbers that the page shows."""
    figure = page.locator("figure").first
    figure.scroll_into_view_if_needed()
    area = json.loads(figure.locator("script").text_content() or "")[0]
    box = figure.locator("img").bounding_box()
    if box is None:
        raise AssertionError("the picture is hidden")
    page.mouse.move(
        box["x"] + box["width"] * (area["Left"] + across * (area["Right"] - area["Left"])),
        box["y"] + box["height"] * (area["Bottom"] + up * (area["Top"] - area["Bottom"])),
    )
    text = figure.locator("output").text_content() or ""
    return {name: float(v) for name, v in re.findall(r"(\w) [≈=] ([-\d.e]+)", text)}


def check(page: Page, report: Path, dims: int) -> None:
    trouble: list[str] = []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.message))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda r: trouble.append(r.url) if r.url.startswith("http") else None)
    page.goto(report.as_uri())

    expect(page.locator("h1")).to_have_text(NAME)
    expect(page.locator("h2").first).to_have_text("Answers")
    expect(page.locator("#answers tr").first).to_contain_text(f"span{[2, 4, 7][dims - 1]}")
    expect(page.get_by_alt_text("Cells")).to_be_hidden()
    page.get_by_text("Training", exact=True).first.click()
    expect(page.get_by_alt_text("Cells")).to_be_visible()

    shown = point_at(page, 0.2, 0.8)
    np.testing.assert_allclose(shown["x"], 1.4, atol=0.06)
    np.testing.assert_allclose(shown.get("y", 0.8), 0.8, atol=0.02)
    top = 3 if dims == 3 else 0  # the slice goes through the maximum
    want = 300 + shown["x"] + 2 * shown.get("y", 0) + top
    np.testing.assert_allclose(shown["u"], want, atol=2e-3)
    if dims == 2:
        np.testing.assert_equal(point_at(page, 0.5, 0.5), {})  # the hole
    np.testing.assert_equal(trouble, [])
    print(f"{dims}D: {shown}")


def check_slider(page: Page, vpinn: str, folder: Path) -> None:
    problem = Path(__file__).parent.parent / "examples" / "burgers.toml"
    command = [vpinn, "--problem", str(problem), "--tol", "1e-3", "--out", str(folder), "--quiet"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    page.goto((folder / "report.html").as_uri())
    shown = page.locator("#slides img:visible")
    expect(shown).to_have_attribute("alt", "t = 0")
    page.get_by_label("Time", exact=True).press("End")
    expect(shown).to_have_attribute("alt", "t = 1")
    expect(page.locator("#slides span")).to_have_text("t = 1")
    page.get_by_role("button", name="Play").click()
    expect(shown).not_to_have_attribute("alt", "t = 1")
    print("the slider moves")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for dims in (1, 2, 3):
            with tempfile.TemporaryDirectory() as folder:
                report = solve(str(Path(sys.argv[1]).resolve()), dims, Path(folder))
                check(browser.new_page(offline=True), report, dims)
        with tempfile.TemporaryDirectory() as folder:
            check_slider(browser.new_page(offline=True), sys.argv[1], Path(folder))


if __name__ == "__main__":
    main()
