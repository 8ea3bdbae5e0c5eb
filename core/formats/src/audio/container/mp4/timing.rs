//! The encoder's delay and padding. MP4 gives them in three ways: an edit list, a short last sample, and the
//! `iTunSMPB` tag of Apple's encoder.

use super::boxes::{self, FullBox};
use crate::audio::container::{Fit, Length};
use crate::audio::fields::position_of;

/// With fewer ticks in a second, a duration is not a count of frames.
const LOWEST_RATE: f64 = 7350.0;

/// All in seconds.
#[derive(Default)]
pub(super) struct Timing {
    pub delay: Option<f64>,
    pub length: Option<f64>,
    pub claimed: Option<f64>,
    last_packet: Option<f64>,
    /// Whether the edit list plays more than one stretch.
    pub is_spliced: bool,
}

impl Timing {
    pub fn of(movie: &[u8], track: &[u8]) -> Option<Self> {
        let timescale = |bytes, path| FullBox::find(bytes, path)?.after_dates().filter(|&ticks| ticks > 0);
        let (movie_scale, scale) = (timescale(movie, "mvhd")? as f64, timescale(track, "mdia/mdhd")? as f64);
        let runs = Vec::from_iter(FullBox::find(track, "mdia/minf/stbl/stts")?.rows([4, 4]));
        let whole = runs.iter().map(|[count, ticks]| (count * ticks) as f64).sum::<f64>() / scale;
        let last_packet = runs.last().map(|[_, ticks]| *ticks as f64 / scale);
        let last_packet = last_packet.filter(|&seconds| seconds > 0.0 && scale >= LOWEST_RATE);

        let edits = edits(track);
        let (delay, length) = match (&edits[..], gapless_tag(movie)) {
            ([] | [[_, 0]], Some([delay, length])) => {
                (Some(delay as f64 / scale), Some(length as f64 / scale))
            }
            ([], None) => (None, None),
            ([[duration, start], later @ ..], _) => {
                // The movie's ticks are coarse, so an edit that ends within one of the end is not a cut.
                let delay = *start as f64 / scale;
                let is_cut = *duration > 0 && (*duration as f64 + 1.0) / movie_scale < whole - delay;
                (Some(delay), (is_cut && later.is_empty()).then(|| *duration as f64 / movie_scale))
            }
        };
        // An edit list is written before the fragments, and cannot know their length.
        let length = length.filter(|&length| length > 0.0 && boxes::find(movie, "mvex").is_none());
        let claimed = length.unwrap_or(whole - delay.unwrap_or(0.0));
        Some(Self { delay, length, claimed: Some(claimed), last_packet, is_spliced: edits.len() > 1 })
    }

    pub fn last_fit(&self) -> Fit {
        self.last_packet.map_or(Fit::AsDecoded, |seconds| Fit::KeepFirst(Length::Seconds(seconds)))
    }
}

/// The duration and the start of each edit, but for the empty ones that only place the track within the movie.
fn edits(track: &[u8]) -> Vec<[u64; 2]> {
    let Some(list) = FullBox::find(track, "edts/elst") else { return Vec::new() };
    let width = list.time_width;
    let is_empty = |start: u64| start >> (8 * width - 1) == 1;
    list.rows([width, width, 4])
        .filter(|edit| !is_empty(edit[1]))
        .map(|[duration, start, _]| [duration, start])
        .collect()
}

/// The delay and the length in frames. The tag is text: a zero, the delay, the padding and the length, in hexadecimal.
fn gapless_tag(movie: &[u8]) -> Option<[u64; 2]> {
    const NAME: &[u8] = b"iTunSMPB";
    let data = boxes::find(&movie[position_of(NAME, movie)? + NAME.len()..], "data")?;
    let text = std::str::from_utf8(data.get(8..)?).ok()?;
    let number = |index| u64::from_str_radix(text.split_ascii_whitespace().nth(index)?, 16).ok();
    Some([number(1)?, number(3)?])
}
