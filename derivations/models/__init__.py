"""Named queues: Kendall's notation, their exact measures from the derivations, and simulation."""
