from itertools import combinations

from matplotlib.text import Text
from report.made_up import near, result

from stripesim.report.blocks import Caution, Paragraph, Plot
from stripesim.report.page import as_page
from stripesim.report.plots import drawn
from stripesim.report.study import StudyView
from stripesim.study.designs import Design, Study


def sweep(codes, risks):
    """Each design has a warning of its own."""
    designs = []
    for code, risk in zip(codes, risks, strict=True):
        scenario = result(None, {"layout.code": code}).scenario.changed(warnings=(f"Mind {code}.",))
        designs.append(Design(result(near(risk), scenario=scenario), {"layout.code": code}))
    return StudyView(Study("sweep", {"layout.code": codes}, designs, 1e-6))


CROWDED = [f"{data}+3" for data in range(20, 31)] + ["2+3"], [1e-7 * 1.1**step for step in range(11)] + [1e-12]


def test_the_plots_come_before_the_warnings_and_every_warning_is_kept():
    first, *rest = sweep(*CROWDED).sections()
    assert isinstance(first, Plot)
    assert sum(isinstance(block, Paragraph) and "Mind" in block.text for block in rest) == len(CROWDED[0])


def test_one_design_makes_no_plot():
    assert not any(isinstance(block, Plot) for block in sweep(["8+2"], [1e-7]).sections())


def test_no_name_is_printed_over_another_and_the_best_has_its_own():
    view = sweep(*CROWDED)
    figure, _ = drawn(view.plot(), "png")
    figure.draw_without_rendering()
    names = {text.get_text(): Text.get_window_extent(text) for text in figure.axes[0].texts}
    assert {view.study.best.labels["layout.code"], "2+3"} <= set(names)
    assert not any(one.overlaps(other) for one, other in combinations(names.values(), 2))


def test_a_small_number_is_kept_on_one_line_and_only_the_text_around_it_is_escaped():
    page = as_page("A title", ["The <risk> is 1.5e-9."], [Caution("Raise --max-time & wait.")], alarming=False)
    assert 'The &lt;risk&gt; is <span class="whole">1.5e-9</span>.' in page
    assert 'Raise <span class="whole">--max-time</span> &amp; wait.' in page
