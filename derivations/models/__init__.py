"""Named queues: Kendall's notation, their exact measures from the derivations, and simulation.

``api`` has ``queue()``, ``truth`` the facts that the checker holds claims against, and ``simulation`` the
independent witness. ``families`` says which module solves which queue.
"""
