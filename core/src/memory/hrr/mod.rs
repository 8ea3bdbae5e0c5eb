//! Holographic reduced representations.
