import asyncio
import threading
from contextlib import contextmanager

import pytest
from django.conf import settings
from playwright.sync_api import expect

from sldc_portal.accounts.models import Duty, Membership
from sldc_portal.core.charts import Chart, Line
from sldc_portal.metering.scada import listening
from tests.forecasting.desk import MORNING, file_ahead
from tests.metering.outstation import serve
from tests.metering.test_scada import ROW, table
from tests.services import free_port
from tests.table_of_roles import seeded_world
from tests.world import build_world

pytestmark = pytest.mark.full

LAPTOP = {"width": 1366, "height": 768}
RENEWS_EVERY_MS = 15_000
#: What lies beyond the window, or is cut off within the page.
OVERFLOWING = """[document.documentElement, ...document.querySelectorAll("main, section")]
    .filter(it => it.scrollHeight > it.clientHeight + 1 || it.scrollWidth > it.clientWidth + 1)
    .map(it => it.id || it.tagName)"""


def act_as(visitor, live_server, world, party):
    session = world.client(party, "administrator").cookies[settings.SESSION_COOKIE_NAME]
    cookie = {"name": session.key, "value": session.value, "url": live_server.url}
    visitor.page.context.add_cookies([cookie])


def test_each_home_and_the_control_room_fit_a_laptop_and_each_menu_is_short(
    clock, live_server, visit
):
    world, visitor = seeded_world(), visit(live_server.url)
    page = visitor.page
    page.set_viewport_size(LAPTOP)
    parties = ["qca", "lone_qca", "generator", "discom", "consumer", "transco", "sldc"]
    kept = [(it, duty) for it in ("qca", "sldc") for duty in (Duty.ACCOUNTS, Duty.CONTROL_ROOM)]
    for party, duty in [*((it, Duty.ALL) for it in parties), *kept]:
        Membership.objects.filter(user=world.actor(party, "administrator").user).update(duty=duty)
        act_as(visitor, live_server, world, party)
        page.goto("/")
        visitor.snap(f"home-{party}-{duty.name.lower()}")
        assert page.evaluate(OVERFLOWING) == [], (party, duty)
        assert page.locator("#menu a").count() <= 15, (party, duty)
        for part in (".tile", "#to-dos li"):
            expect(page.locator(part).first).to_be_in_viewport(ratio=1)
        for chart in page.locator(".u-over").all():
            assert chart.bounding_box()["height"] > 80, (party, duty)
    visitor.open("Control room")
    assert page.evaluate(OVERFLOWING) == []


@contextmanager
def another_threads_loop():
    """Gives a function that starts a coroutine there. This thread's loop is Playwright's."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield lambda coroutine: asyncio.run_coroutine_threadsafe(coroutine, loop)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def test_output_by_iec_104_reaches_the_wall_before_and_after_a_restart_and_is_shed(
    clock, live_server, visit, monkeypatch
):
    world, visitor, port = build_world(), visit(live_server.url), free_port()
    page, stop = visitor.page, asyncio.Event()
    clock.move_to(MORNING)
    file_ahead(world, 50)
    for pause in ("SAVE_EVERY_S", "FIRST_PAUSE_S", "LONGEST_PAUSE_S"):
        monkeypatch.setattr(listening, pause, 0.2)
    act_as(visitor, live_server, world, "sldc")
    page.clock.install()
    page.goto("/")
    visitor.open("Control room")
    expect(page.locator("#output-now")).to_have_text("–")

    def renews_until(part, text):
        for _ in range(100):
            page.clock.fast_forward(RENEWS_EVERY_MS)
            page.wait_for_timeout(300)
            if text in page.locator(part).inner_text():
                return
        pytest.fail(f"{part} never showed {text}")

    async def end():
        stop.set()

    with another_threads_loop() as start:
        links = table(ROW.replace(",,IST", f",{port},IST"))
        listener = start(listening.listen(links, world.organisations["sldc"], stop))
        try:
            for mw in (40, 60):
                server = start(serve(port, {100: mw})).result()
                renews_until("#output-now", f"{mw}.0")
                start(server.async_close()).result()
                renews_until("#silent", "SCADA link down")
        finally:
            start(end())
            listener.result()

    visitor.follow("Shed power")
    page.fill("[name=shed_mw]", "15")
    visitor.press("Preview")
    page.fill("[name=reason]", "High frequency")
    visitor.press("Order 15.000 MW")
    visitor.sees("45.000")
    visitor.follow("Control room")
    visitor.follow("Lift")
    page.fill("[name=reason]", "Back to normal")
    visitor.press("Lift it")
    visitor.follow("Control room")
    visitor.sees("No order holds")

    page.context.clear_cookies()
    page.clock.fast_forward(RENEWS_EVERY_MS)
    expect(page.locator("#stopped [data-cause=refused]")).to_be_visible(timeout=30_000)
    expect(page.locator("#output-now")).to_have_text("60.0")
    act_as(visitor, live_server, world, "sldc")
    page.clock.fast_forward(RENEWS_EVERY_MS)
    expect(page.locator("#stopped")).to_be_hidden(timeout=30_000)
    page.route("**/control-room/", lambda never_answered: None)
    page.clock.fast_forward(4 * RENEWS_EVERY_MS)
    expect(page.locator("#stopped [data-cause=unreached]")).to_be_visible(timeout=30_000)


#: The colours along a row of pixels just above the axis.
COLOURS_OF_BARS = """spec => {
    const plot = drawChart(document.querySelector("main"), spec);
    return new Promise(requestAnimationFrame).then(() => {
        const { left, top, width, height } = plot.bbox;
        const row = plot.ctx.getImageData(left, top + height - 5, width, 1).data, found = [];
        for (let at = 0; at < row.length; at += 4) {
            const hex = [...row.slice(at, at + 3)].map(it => it.toString(16).padStart(2, "0"));
            found.push(`#${hex.join("")}`);
        }
        return found;
    });
}"""


def test_no_set_of_bars_hides_another(live_server, world, visit):
    lines = [Line(label, [5], "bars") for label in ("Billed", "Collected", "Outstanding")]
    spec = Chart("The books", "Rs", ["July"], lines).data
    page = visit(live_server.url).page
    page.goto("/")
    assert {line["colour"] for line in spec["lines"]} <= set(page.evaluate(COLOURS_OF_BARS, spec))
