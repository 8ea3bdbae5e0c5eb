//! Tests of the `holo` command.
