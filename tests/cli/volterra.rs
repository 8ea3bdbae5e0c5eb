//! Tests of volterra.
