//! Write Holophone plugins in safe Rust.
