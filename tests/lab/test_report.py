import base64
import re
from dataclasses import replace

from slicewise.lab import plots
from slicewise.lab.loop import simulate
from slicewise.lab.report import render_report
from slicewise.lab.results import Results
from tests.support.lab import scenario, udp_slice

MARKUP = "<script>alert(1)</script>"


def test_report_of_an_idle_slice_holds_its_plots_and_shows_markup_as_text():
    idle = scenario(slots=3, a=udp_slice(ues=[], direction="downlink", description=MARKUP))
    page = render_report(Results(MARKUP, idle, [1], list(simulate(idle, 1).values())))
    assert "<script" not in page
    assert page.count("&lt;script&gt;") == 3
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    pictures = [base64.b64decode(link.removeprefix("data:image/png;base64,")) for link in links]
    assert [picture[:4] for picture in pictures] == [b"\x89PNG"] * 7


def test_lines_that_coincide_have_markers_of_their_own_in_places_of_their_own():
    run = simulate(scenario(slots=60, a=udp_slice()), 1)["a"]
    lines = plots.mean_prbs([replace(run, allocator=name) for name in "abc"]).axes[0].lines
    assert len({line.get_marker() for line in lines}) == 3
    assert len({slot for line in lines for slot in line.get_markevery()}) == 18
