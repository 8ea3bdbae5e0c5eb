//! Streams and devices, as the command offers them.

use std::path::Path;
use std::sync::Arc;

use holophone_core::internal::Options;
use holophone_core::internal::streams::Rig;

use crate::failure::{Failure, Outcome};

#[derive(clap::Args, Clone, Default)]
pub struct StreamFlags {}

impl StreamFlags {
    pub fn rig(&self) -> Outcome<Arc<Rig>> {
        Ok(Arc::default())
    }
}

/// `holo run --watch`.
pub fn watch(_script: &Path, _options: Options) -> Outcome {
    Err(Failure::new("not built yet"))
}
