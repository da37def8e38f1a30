"""Opens pages in headless Chromium, which is found on the PATH or named by REGIMES_CHROMIUM."""

import io
import os
import shutil

import numpy as np
import pytest
from matplotlib.image import imread

NAMES = ["chromium", "chromium-browser", "google-chrome"]
# No name resolves, so neither a page nor the browser can reach anything.
FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]


def find_chromium():
    """Without one, the test is skipped, except in CI."""
    chosen = os.environ.get("REGIMES_CHROMIUM")
    path = next(filter(None, map(shutil.which, [chosen] if chosen else NAMES)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("the tests of the page need Chromium; install it, or set REGIMES_CHROMIUM to its path")
    return path


def pixels_of(png):
    """Rows × columns × red, green and blue, from 0 to 255."""
    return np.rint(255 * imread(io.BytesIO(png))[..., :3]).astype(int)


def near(pixels, colour, within=12):
    return np.abs(pixels - colour).max(axis=-1) <= within


class Tab:
    """An open page, with all that it has logged and asked for."""

    def __init__(self, browser, path, **options):
        self.address, self.complaints, self.requests = path.as_uri(), [], []
        self.page = page = browser.new_page(**{"viewport": {"width": 1200, "height": 1000}, **options})
        page.on("console", lambda message: self.complaints.append(message.text))
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        page.goto(self.address)

    def close(self):
        self.page.close()
        assert self.complaints == []
        assert [url for url in self.requests if not url.startswith("data:")] == [self.address]

    def text(self, selector):
        return " ".join(self.page.locator(selector).first.inner_text().split())

    def panel(self, index):
        return self.page.locator("#series .u-over").nth(index)

    def pixels(self, index):
        """The inside of a panel of the main picture."""
        self.page.mouse.move(0, 0)
        return pixels_of(self.panel(index).screenshot())[2:-2, 2:-2]

    def point_at(self, index, share):
        self.panel(index).scroll_into_view_if_needed()
        box = self.panel(index).bounding_box()
        self.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=3)

    def hover(self, share):
        self.point_at(0, share)
        return self.text("#series .hover")

    def drag(self, index, start, end):
        self.point_at(index, start)
        self.page.mouse.down()
        self.point_at(index, end)
        self.page.mouse.up()

    @property
    def showing(self):
        return self.text("#series output")

    @property
    def overflows(self):
        return self.page.evaluate(
            "document.documentElement.scrollWidth > document.documentElement.clientWidth"
        )
