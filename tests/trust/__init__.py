"""Generated steps with known truth, and the tests that hold the judge, printers and readers to them."""
