//! Write Holophone plugins in safe Rust.
//!
//! A plugin is a `cdylib` that declares its [`Node`]s and names itself with [`plugin!`].
//! `holo plugin new NAME` writes one to begin from.
//!
//! ```
//! use holophone_plugin::{Call, Kind, Node, Param, Result, Value, plugin};
//!
//! plugin!(shaper, "Waveshapers.", [CUBE]);
//!
//! const CUBE: Node = Node::function("cube", "Cubes each sample.", cube)
//!     .params(&[Param::new("x", Kind::Array, "The samples.")])
//!     .example("print(shaper.cube([1, 2, 3]))");
//!
//! fn cube(call: &Call) -> Result<Value<'_>> {
//!     let x = call.array("x")?;
//!     let mut cubes = call.output_like::<f64>(&x)?;
//!     cubes.iter_mut().zip(x.iter()).for_each(|(cube, x)| *cube = x.powi(3));
//!     Ok(cubes.into())
//! }
//! # assert!(!holo_plugin().is_null());
//! ```

// This crate is the plugin's side of the boundary, so that plugins need no `unsafe` of their own.
#![allow(unsafe_code)]

#[doc(hidden)]
pub mod abi;
mod array;
mod call;
mod declare;
mod error;
mod export;
mod map;
mod random;
mod value;

pub use array::{Array, Complex, Element, Output};
pub use call::Call;
pub use declare::{Function, Kind, Node, Param, Processor, Setup};
pub use error::{Error, Result};
#[doc(hidden)]
pub use export::Descriptor;
pub use random::Random;
pub use value::{Unit, Value};

/// Makes the crate a plugin: `plugin!(name, "What it is for.", [NODE, …])`.
///
/// The name is what scripts `use`, and must be the library's. The version is the package's.
#[macro_export]
macro_rules! plugin {
    ($name:ident, $summary:expr, [$($node:expr),* $(,)?] $(,)?) => {
        /// The plugin's entry point, which the host calls.
        #[unsafe(export_name = concat!("holo_plugin_", stringify!($name)))]
        pub extern "C" fn holo_plugin() -> *const $crate::abi::HoloPlugin {
            static HOLO_NODES: &[$crate::Node] = &[$($node),*];
            static HOLO_DESCRIPTOR: ::std::sync::LazyLock<$crate::Descriptor> = ::std::sync::LazyLock::new(|| {
                $crate::Descriptor::new(stringify!($name), env!("CARGO_PKG_VERSION"), $summary, HOLO_NODES)
            });
            HOLO_DESCRIPTOR.as_ptr()
        }
    };
}

macro_rules! sources {
    ($($path:literal),*) => { &[$(($path, include_str!(concat!("../", $path)))),*] };
}

/// This crate's own files, by path, which `holo plugin new` copies into each new plugin.
#[doc(hidden)]
pub const SOURCES: &[(&str, &str)] = sources![
    "include/holophone.h",
    "src/abi.rs",
    "src/array.rs",
    "src/call.rs",
    "src/declare.rs",
    "src/error.rs",
    "src/export.rs",
    "src/lib.rs",
    "src/map.rs",
    "src/random.rs",
    "src/value.rs"
];
