"""The causal per-sample stages, from raw input to the residual that holds the fetus."""
