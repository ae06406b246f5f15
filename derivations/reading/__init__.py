"""From a file to its formulas (``files``), and from a formula to statements (``formulas``)."""
