//! Streams with no rate of their own, such as `sine(440Hz)` and whatever is made from it alone.
//!
//! Such a stream is built at the usual rate, and keeps the recipe by which it was built. When it meets a stream that
//! has a rate, the recipe is followed again at that one.

use std::sync::{Arc, Mutex, PoisonError};

use holophone_base::Result;

use super::Stream;

/// The rate of whatever is given none and meets none.
pub const USUAL_RATE: f64 = 48_000.0;

pub(super) struct Recipe {
    build: Box<dyn Fn(f64) -> Result<Stream> + Send + Sync>,
    /// One for each rate so far, so that a stage that is shared at one rate is shared at every other.
    built: Mutex<Vec<Stream>>,
}

impl Recipe {
    fn at(&self, rate: f64) -> Result<Stream> {
        let mut built = self.built.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(stream) = built.iter().find(|stream| stream.rate() == rate) {
            return Ok(stream.clone());
        }
        let stream = (self.build)(rate)?;
        built.push(stream.clone());
        Ok(stream)
    }

    fn into_stream(self) -> Result<Stream> {
        Ok(self.at(USUAL_RATE)?.relabelled(|stage| stage.recipe = Some(Arc::new(self))))
    }
}

impl Stream {
    /// A stream with no rate of its own. `build` must give one that has the rate asked for.
    pub(crate) fn at_any_rate(build: impl Fn(f64) -> Result<Self> + Send + Sync + 'static) -> Result<Self> {
        Recipe { build: Box::new(build), built: Mutex::default() }.into_stream()
    }

    pub fn has_own_rate(&self) -> bool {
        self.0.recipe.is_none()
    }

    /// Gives this rate to a stream that has none of its own. Any other stays as it is.
    pub fn settled_at(&self, rate: f64) -> Result<Self> {
        match &self.0.recipe {
            Some(recipe) => Ok(recipe.at(rate)?.with_unit(self.0.unit)),
            None => Ok(self.clone()),
        }
    }

    /// `build(self)`, for work that depends on the rate: it is done again if this stream takes another.
    pub fn derive(&self, build: impl Fn(&Self) -> Result<Self> + Send + Sync + 'static) -> Result<Self> {
        Self::derive_from(vec![self.clone()], move |parts| build(&parts[0]))
    }

    /// [`Stream::derive`] for several streams. Those with no rate take that of the first that has one.
    pub(crate) fn derive_from(
        parts: Vec<Self>,
        build: impl Fn(Vec<Self>) -> Result<Self> + Send + Sync + 'static,
    ) -> Result<Self> {
        let rate = parts.iter().find(|part| part.has_own_rate()).map(Self::rate);
        let build_at = move |rate| build(Self::all_settled_at(&parts, rate)?);
        match rate {
            Some(rate) => build_at(rate),
            None => Self::at_any_rate(build_at),
        }
    }

    /// A plain loop, since this recurses as deep as the stream is and an iterator would take more stack.
    fn all_settled_at(parts: &[Self], rate: f64) -> Result<Vec<Self>> {
        let mut settled = Vec::with_capacity(parts.len());
        for part in parts {
            settled.push(part.settled_at(rate)?);
        }
        Ok(settled)
    }
}
