//! Volterra and Wiener series.
