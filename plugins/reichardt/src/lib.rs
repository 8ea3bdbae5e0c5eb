//! The reichardt plugin.
