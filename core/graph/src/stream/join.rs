//! Several streams as the channels of one, lined up by time. Each is zero outside its span.

use holophone_base::{Place, Result, error};

use super::{Shape, Stream, Work};

impl Stream {
    /// The channels of all `parts`, from the first start to the last end. Endless parts last as long as the others.
    pub fn join(parts: Vec<Self>, place: Place) -> Result<Self> {
        let all_endless = parts.iter().all(Self::is_endless);
        let leads = parts.iter().map(|part| all_endless || !part.is_endless()).collect();
        Self::joined(parts, leads, place)
    }

    /// Its own channels and then those of the `settings`, over its own span. Outside theirs, the settings hold their
    /// first and last values.
    pub fn with_settings(&self, settings: &[Self], place: Place) -> Result<Self> {
        Self::derive_from([std::slice::from_ref(self), settings].concat(), move |parts| {
            let held = parts[1..].iter().map(|setting| setting.held_from(parts[0].start(), place));
            parts[0].leading(held.collect::<Result<_>>()?, place)
        })
    }

    /// An endless stream that has this one's first value from the frame `start` on, and keeps its last.
    pub fn held_from(&self, start: i64, place: Place) -> Result<Self> {
        if self.is_endless() && self.start() <= start {
            return Ok(self.clone());
        }
        self.derive(move |input| {
            Self::new(Work::Hold, vec![input.clone()], input.shape(), start.min(input.start()), place)
        })
    }

    /// Its own channels and then those of the `others`, over its own span.
    pub(crate) fn leading(&self, mut others: Vec<Self>, place: Place) -> Result<Self> {
        others.insert(0, self.clone());
        let leads = (0..others.len()).map(|part| part == 0).collect();
        Self::joined(others, leads, place)
    }

    /// The span is that of the parts that `leads` marks.
    pub(crate) fn joined(parts: Vec<Self>, leads: Vec<bool>, place: Place) -> Result<Self> {
        Self::derive_from(parts, move |parts| {
            let rate = parts.first().map_or(1.0, Self::rate);
            if parts.iter().any(|part| part.rate() != rate) {
                return Err(error!("streams of different rates cannot be joined"));
            }
            let leaders = || parts.iter().zip(&leads).filter(|(_, leads)| **leads).map(|(part, _)| part);
            let first = leaders().filter(|part| !part.is_empty()).map(Self::start).min();
            let start = first.or_else(|| leaders().next().map(Self::start)).unwrap_or(0);
            let parts: Vec<_> = parts
                .into_iter()
                .map(|part| if part.is_empty() { part.starting_at(start) } else { part })
                .collect();
            let shape = Shape { rate, channels: parts.iter().map(Self::channels).sum() };
            Self::new(
                Work::Join { window: start..i64::MAX, leads: leads.clone() },
                parts,
                shape,
                start,
                place,
            )
        })
    }

    /// Whether it is a [`Stream::empty`].
    fn is_empty(&self) -> bool {
        matches!(self.0.work, Work::Join { .. }) && self.0.inputs.is_empty()
    }
}
