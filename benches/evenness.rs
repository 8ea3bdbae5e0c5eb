//! How evenly the live convolver works.

fn main() {}
