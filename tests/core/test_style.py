"""Figures stay readable whatever a user's names are."""

import io

import matplotlib as mpl
import pytest
from matplotlib import font_manager
from PIL import Image

from fishlib.core import fonts, style


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "n"), [("Upper North Fork Birch Creek", 6), ("Very long " * 30, 3), ("$x^$", 80)]
)
def test_names_fit_on_the_figure_and_leave_room_for_the_plot(name, n):
    with mpl.rc_context(style.RC):
        figure, axes = style.canvas(2.2)
        for i in range(n):
            axes.barh([f"{name} {i}"], [1], label=f"{name} {i}")
        style.legend(axes)
    style.png(figure)
    with mpl.rc_context(style.RC):
        box = figure.legends[0].get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.width
    assert axes.get_position().width > 0.5
    assert axes.get_position().height * figure.get_figheight() > 1
    assert figure.legends[0].get_texts()[1].get_text().endswith(" 1")


def test_a_log_scale_shows_no_tex():
    figure, axes = style.canvas()
    axes.semilogy([1, 1000])
    style.png(figure)
    assert "1,000" in [label.get_text() for label in axes.get_yticklabels()]


def test_a_font_installed_after_the_first_run_is_found(monkeypatch):
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [])
    installed = [str(fonts.BUNDLED / "STIXGeneral.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    monkeypatch.setattr(fonts, "_add_new_fonts", fonts._add_new_fonts.__wrapped__)
    needed, lacking = fonts.fonts_for("\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}")
    assert ({font.fname for font in needed}, lacking) == (set(installed), set())


def test_a_picture_is_what_matplotlib_would_save_and_leaves_the_figure_as_it_was():
    figure, axes = style.canvas(1)
    axes.plot([1, 3, 2])
    canvas, dpi = figure.canvas, figure.dpi
    ours = Image.open(io.BytesIO(style.png(figure)))
    assert figure.canvas is canvas and figure.dpi == dpi
    with mpl.rc_context(style.RC):
        figure.set_layout_engine("none")
        figure.savefig(saved := io.BytesIO(), dpi=style.DPI)
    theirs = Image.open(saved)
    assert ours.tobytes() == theirs.convert("RGB").tobytes()
    assert ours.info["dpi"] == theirs.info["dpi"]
