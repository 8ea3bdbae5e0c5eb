//! The mrm plugin.
