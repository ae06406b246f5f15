"""The hues are from Okabe and Ito's palette, which colour-blind readers can tell apart."""

BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
INK, GREY, PALE = "#24292f", "#7d8590", "#e3eff7"
