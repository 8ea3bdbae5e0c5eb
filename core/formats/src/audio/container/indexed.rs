//! Packets whose places a table gives, as in MP4 and CAF.

use std::collections::VecDeque;
use std::ops::Range;

use holophone_base::{Result, limits};
use holophone_files::Input;

use super::{Demuxer, Event, Fit, Track, read_up_to};

pub(super) struct Indexed {
    pub input: Input,
    /// What comes before the packets.
    pub preface: VecDeque<Event>,
    pub places: VecDeque<Range<u64>>,
    pub last_fit: Fit,
    /// Whether the table lists all the packets that the file should have.
    pub is_whole: bool,
    /// The length that the header gives, in seconds.
    pub claimed: Option<f64>,
}

impl Indexed {
    /// With no packets yet.
    pub fn new(input: Input, track: Track) -> Self {
        let (preface, places) = ([Event::Track(track)].into(), VecDeque::new());
        Self { input, preface, places, last_fit: Fit::AsDecoded, is_whole: true, claimed: None }
    }

    /// Lists a packet. Gives false if the file cannot hold it, and then nothing more should be listed.
    pub fn list(&mut self, start: u64, size: u64) -> Result<bool> {
        let (end, length) = (start.saturating_add(size), self.input.length().unwrap_or(0));
        self.is_whole &= end <= length && (self.places.len() as u64) < length;
        if self.is_whole {
            if self.places.len() == self.places.capacity() {
                let bytes = 2 * self.places.len() * size_of::<Range<u64>>();
                limits::ensure_room(bytes as f64, || format!("the index of {}", self.input.name()))?;
            }
            self.places.push_back(start..end);
        }
        Ok(self.is_whole)
    }

    pub fn open(self) -> Box<dyn Demuxer> {
        Box::new(self)
    }
}

impl Demuxer for Indexed {
    fn next(&mut self) -> Result<Event> {
        if let Some(event) = self.preface.pop_front() {
            return Ok(event);
        }
        let Some(place) = self.places.pop_front() else {
            return Ok(if self.is_whole { Event::End } else { Event::CutShort { claimed: self.claimed } });
        };
        self.input.go_to(place.start)?;
        let fit = if self.places.is_empty() && self.is_whole { self.last_fit } else { Fit::AsDecoded };
        Ok(Event::Packets(vec![read_up_to(&mut self.input, place.end - place.start)?], fit))
    }
}
