"""Open a page in the browser with no file, since a confined Chromium may not read the test's."""

from contextlib import contextmanager

ADDRESS = "http://127.0.0.1/report.html"


def expect(locator):
    """Playwright's own. The quick tests are collected without it, so it is imported late."""
    from playwright import sync_api

    return sync_api.expect(locator)


@contextmanager
def visitor(browser):
    """Yield a function that shows some HTML on a phone. Any error or other request is a failure."""
    faults, served = [], {}

    def answer(route):
        if route.request.url != ADDRESS:
            faults.append(route.request.url)
        route.fulfill(body=served["html"], content_type="text/html; charset=utf-8")

    def visit(html):
        served["html"] = html
        page.goto(ADDRESS)
        expect(page.get_by_role("searchbox")).to_have_count(page.locator(".propde-genes").count())
        return page

    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.route("**/*", answer)
    page.on("pageerror", lambda error: faults.append(str(error)))
    yield visit
    page.close()
    assert faults == []
