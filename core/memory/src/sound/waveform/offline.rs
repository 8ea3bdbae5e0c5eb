//! The search for a whole cue: by its waveform, and unless that is plain, by its pattern.

use std::sync::Arc;

use holophone_base::Result;

use super::{Candidate, Choice, DriftSearch, Index, Resemblance, Search, copy};
use crate::sound::decoded::Track;
use crate::sound::identify::{Finding, Match};
use crate::sound::pattern::Latitude;

/// Of a long cue, this many windows are searched for at a time.
const MOST_WINDOWS: usize = 12;
/// The chance of accepting a stranger that the thresholds are set for.
const RISK: f64 = 1e-3;
/// How many of the sounds that correlate most strongly are tried as originals of a copy.
const COPY_TRIALS: usize = 4;

/// The best match for a stretch of a cue.
#[derive(Clone, Copy, Default)]
struct Verdict {
    best: Match,
    /// Whether the waveform matches so well that no other speed need be tried.
    is_plain: bool,
    /// Whether the cue's tempo or pitch is clearly not that of the stored sound.
    is_warped: bool,
}

impl From<Match> for Verdict {
    fn from(best: Match) -> Self {
        Self { best, is_plain: false, is_warped: false }
    }
}

impl Index {
    /// The best match for a cue at the memory's rate. A very long cue is tried a stretch at a time.
    pub fn identify(self: &Arc<Self>, cue: &[f64], latitude: Latitude) -> Result<Match> {
        let longest = MOST_WINDOWS * self.window() * self.decimator.factor;
        let stretches = cue.len().div_ceil(longest);
        let (length, risk) = (cue.len().div_ceil(stretches), RISK / stretches as f64);
        let spectra = self.spectra_for(length.div_ceil(self.decimator.factor))?;
        let mut search = Search::with_spectra(self.clone(), spectra, risk);
        let narrow = best_of(cue, length, |stretch| self.find(&mut search, stretch, risk))?;
        if narrow.is_plain || latitude == Latitude::Narrow {
            return Ok(narrow.best);
        }
        let wide = best_of(cue, length, |stretch| {
            let verdict = |best: Resemblance| Verdict { is_warped: best.is_warped, ..best.placed(0).into() };
            Ok(self.resemble(stretch, latitude, risk)?.map_or_else(Verdict::default, verdict))
        })?;
        let (first, second) = (narrow.best.finding, wide.best.finding);
        // A change of tempo is often made by splicing. One splice then matches as a waveform, but not in its place.
        let is_spliced = second.is_found() && wide.is_warped && second.part == first.part;
        Ok(if is_spliced || (!first.is_found() && second.score > first.score) {
            wide.best
        } else {
            narrow.best
        })
    }

    fn find(self: &Arc<Self>, search: &mut Search, cue: &[f64], risk: f64) -> Result<Verdict> {
        let plain = |finding: Finding| Ok(Verdict { best: finding.into(), is_plain: true, is_warped: false });
        search.begin(&self.decimated(cue), 0);
        search.scan_all();
        let candidates = (0..Search::NOMINEES).filter_map(|rank| search.examine_nominee(rank));
        let best = candidates.max_by(Candidate::compare);
        let finding = best.map_or_else(Finding::default, |best| self.settle(best.finding, cue));
        if best.is_some_and(|best| best.is_plain) {
            return plain(finding);
        }
        if !best.is_some_and(|best| best.is_direct)
            && let Some(copy) = self.find_copy(search, cue, finding)?
        {
            return plain(copy);
        }
        let resemblance = self.resemble(cue, Latitude::Narrow, risk)?;
        let near = resemblance.and_then(|best| search.examine_near(best.finding(0)));
        let chosen = match self.choose(best, resemblance, near, 0) {
            Some(Choice::Waveform(finding)) => self.settle(finding, cue).into(),
            Some(Choice::Pattern(found)) => found,
            None => Match::from(finding),
        };
        Ok(chosen.into())
    }

    /// The place that the cue is a copy of, if that is surer than the `rival`.
    fn find_copy(&self, search: &Search, cue: &[f64], rival: Finding) -> Result<Option<Finding>> {
        let (reach, mut best) = (self.window() * self.decimator.factor / 4, None);
        for rough in search.loudest(COPY_TRIALS).into_iter().chain([rival]) {
            let copy = copy::find(cue, self.mixed(rough.part), rough, reach)?;
            if copy.is_found() && copy.score > best.unwrap_or(rival).score {
                best = Some(copy);
            }
        }
        Ok(best)
    }

    /// The best place by pattern. A cue longer than a pattern's window is tried a piece at a time.
    fn resemble(self: &Arc<Self>, cue: &[f64], latitude: Latitude, risk: f64) -> Result<Option<Resemblance>> {
        let cue = self.decimated(cue);
        let pieces = cue.len().div_ceil(self.patterns()?.window());
        let length = cue.len().div_ceil(pieces);
        let mut search = DriftSearch::new(self.clone(), latitude, length, risk / pieces as f64)?;
        let mut best = None;
        for (index, piece) in cue.chunks(length).enumerate() {
            search.begin(piece);
            (0..search.scan_steps()).for_each(|step| search.scan(step));
            for place in (0..DriftSearch::NOMINEES).filter_map(|slot| search.examine_nominee(slot)) {
                if best.is_none_or(|best| place.is_better_than(&best)) {
                    best = Some(place.delayed((index * length) as isize));
                }
            }
            if best.is_some_and(|best| best.is_found()) {
                break;
            }
        }
        Ok(best)
    }

    fn decimated(&self, cue: &[f64]) -> Vec<f32> {
        self.decimator.whole(Track { samples: cue, frames: cue.len() })
    }
}

/// The first stretch of the cue that is found, or else the best, as a match for the whole cue.
fn best_of(cue: &[f64], length: usize, mut find: impl FnMut(&[f64]) -> Result<Verdict>) -> Result<Verdict> {
    let mut kept = Verdict::default();
    for (index, stretch) in cue.chunks(length).enumerate() {
        let verdict = find(stretch)?;
        if verdict.best.finding.score > kept.best.finding.score {
            kept = verdict;
            kept.best.finding.at -= (kept.best.speed * (index * length) as f64).round() as i64;
        }
        if kept.best.finding.is_found() {
            break;
        }
    }
    Ok(kept)
}
