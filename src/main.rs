//! The `holo` command.

fn main() {}
