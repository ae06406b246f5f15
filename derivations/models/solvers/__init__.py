"""From a `Model` to its exact measures and their derivation. ``families`` says which module solves what."""
