import base64
import re

from slicewise.lab.loop import simulate
from slicewise.lab.report import render_report
from slicewise.lab.results import Results
from tests.support.lab import scenario, udp_slice

MARKUP = "<script>alert(1)</script>"


def test_report_of_an_idle_slice_holds_its_plots_and_shows_markup_as_text():
    idle = scenario(slots=3, a=udp_slice(ues=[], direction="downlink", description=MARKUP))
    page = render_report(Results(MARKUP, idle, 1, list(simulate(idle, 1).values())))
    assert "<script" not in page
    assert page.count("&lt;script&gt;") == 3
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    pictures = [base64.b64decode(link.removeprefix("data:image/png;base64,")) for link in links]
    assert [picture[:4] for picture in pictures] == [b"\x89PNG"] * 7
