from niche_pipeline.figures.sheet import Sheet


def test_powers_of_ten_are_plain_unicode():
    sheet = Sheet()
    panel = sheet.panels[0, 0]
    panel.plot([0, 3e6], [1e-12, 1e-10])
    panel.set_yscale("log")
    sheet.finish()
    sheet.draw_without_rendering()
    assert {"10⁻¹²", "10⁻¹⁰"} <= {label.get_text() for label in panel.get_yticklabels()}
    assert panel.xaxis.get_offset_text().get_text() == "×10⁶"
