"""Works a page by the names of its parts, as a user reads them."""

from playwright.sync_api import expect


def panel(page, name):
    return page.get_by_role("region", name=name, exact=True)


def click(scope, name, role="button"):
    scope.get_by_role(role, name=name, exact=True).first.click()


def press(page, scope, name, role="button"):
    """Clicks, and waits until the plant has answered."""
    with page.expect_response(lambda response: response.request.method == "POST"):
        click(scope, name, role)


def confirm(page, scope, name, role="button"):
    click(scope, name, role)
    press(page, page.get_by_role("dialog", name="Confirm"), "Confirm")


def plate(page, name):
    """The faceplate of a controller, or of a piece of equipment."""
    page.evaluate("location.hash = 'controls/controllers'")
    expect(page.locator(".columns")).to_be_visible()
    if panel(page, name).count():
        return panel(page, name)
    click(page, "Equipment", "link")
    click(page, name)
    return page.locator("aside")
