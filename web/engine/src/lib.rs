//! The engine as a browser's worker uses it: scripts for the playground, and a listening hologram for the stage.
//!
//! Only `bindings` is particular to WebAssembly. Records cross to JavaScript as JSON, and failures as their messages.

#[cfg(target_family = "wasm")]
mod bindings;
mod devices;
mod editing;
mod page;
mod scripts;
mod sounds;
mod stage;

pub use page::Page;
pub use scripts::Scripts;
pub use sounds::{Clip, Preview};
pub use stage::Stage;

type Outcome<T> = Result<T, Failure>;

/// An error on its way to JavaScript, which throws its message.
pub struct Failure(pub holophone_base::Error);

impl From<holophone_base::Error> for Failure {
    fn from(error: holophone_base::Error) -> Self {
        Self(error)
    }
}
