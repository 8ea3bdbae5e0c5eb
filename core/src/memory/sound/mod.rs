//! The two memories for sound.
