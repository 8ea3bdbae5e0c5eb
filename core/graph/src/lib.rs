//! Block graphs. They have no threads, files or clock: their caller drives them.
//!
//! A [`Stream`] only describes work. A [`Plan`] makes its processors, and a [`Graph`] pulls blocks through them.
//! A [`BlockProcessor`] is a graph whose one input and one output are its caller's blocks. A [`Feedback`] closes a
//! part of a graph into a loop.

mod block;
mod driven;
mod feedback;
mod graph;
mod plan;
mod render;
mod stateless;
mod stream;

pub use block::{Block, Source, View};
pub use driven::BlockProcessor;
pub use feedback::Feedback;
pub use graph::{Fetch, Graph, Port, Step};
pub use plan::{GraphConfig, Job, Part, Plan};
pub use stateless::remix;
pub use stream::{Inlet, Shape, Stream, Survey, USUAL_RATE, UnitCode};
