//! The drc plugin.
