//! Tests of memories.
