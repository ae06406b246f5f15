"""The prover: normal forms and strategies."""
