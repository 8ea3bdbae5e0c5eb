//! Exponential-τ neural storage.
