"""The shared plot style."""

import IPython.display
import matplotlib
import pytest

from derivations.render import plots


def test_the_style_holds_only_within_its_block():
    before = matplotlib.rcParams["axes.prop_cycle"]
    with plots.styled() as figure:
        (line,) = figure.subplots().plot([0, 1])
    assert line.get_color() == plots.BLUE
    assert matplotlib.rcParams["axes.prop_cycle"] == before


def test_a_picture_is_shown_once_with_its_caption(monkeypatch):
    shown = []
    monkeypatch.setattr(IPython.display, "display", lambda bundle, raw: shown.append(bundle))
    with plots.picture(r'Load $\rho$, "<low>"') as axes:
        axes.plot([0, 1])
    (bundle,) = shown
    assert 'src="data:image/png;base64,iVBOR' in bundle["text/html"]
    assert 'alt="Load ρ, &quot;&lt;low&gt;&quot;"' in bundle["text/html"]


def test_a_state_diagram_puts_births_above_and_deaths_below():
    with plots.styled() as figure:
        axes = figure.subplots()
        plots.state_diagram(axes, ["0", "1", None], ["a", "b"], ["c", ""])
        places = {label.get_text(): label.get_position() for label in axes.texts}
        assert (places["$b$"], places["$c$"]) == ((1.5, 0.44), (0.5, -0.44))
        with pytest.raises(ValueError, match="2 states need 1 rates"):
            plots.state_diagram(axes, ["0", "1"], ["a", "b"], [])
