//! Bytes in and out. Everything is read through an [`Input`] and written through an [`Output`], and both come from
//! the host's [`FileSystem`].

mod disk;
mod failure;
mod glob;
mod input;
mod memory;
mod output;
pub mod path;
mod system;
pub mod text;

pub use self::glob::{Matches, matching};
pub use disk::{Disk, RESERVE_STANDARD_OUTPUT};
pub use failure::{failure, unreadable};
pub use input::Input;
pub use memory::MemoryFiles;
pub use output::Output;
pub use system::{Entry, FileSystem, missing};
