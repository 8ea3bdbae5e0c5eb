//! Spectra frame by frame, and the way back.

use holophone_base::{Result, error};
use holophone_dsp::spectrogram::Stft;
use holophone_language::{Call, Declaration, Node};
use holophone_value::{Array, Axis, Kind, Time, whole_number};

use super::rows::{Element, build, filled, placed, samples_from, time_axis};

pub(super) fn nodes() -> Vec<Node> {
    vec![spectrogram(), stft(), istft()]
}

fn with_framing(declaration: Declaration) -> Declaration {
    declaration
        .required("x", Kind::SIGNAL, "A real signal.")
        .tolerates(Kind::LIST)
        .optional(
            "window",
            Kind::LENGTH,
            "The length of a frame: by default the power of two nearest to 25 ms.",
        )
        .optional("hop", Kind::LENGTH, "The step between frames: by default a quarter of the window.")
        .gives(Kind::SIGNAL)
}

/// A signal, and how it is to be cut into frames.
struct Framed {
    x: Array,
    time: Time,
    window: usize,
    hop: usize,
}

impl Framed {
    fn new(call: &mut Call) -> Result<Self> {
        let x = filled(call, "x")?;
        let time = time_axis(call, &x)?;
        let window = samples_from(call, "window", &x, 2)?.unwrap_or(Stft::usual_window(time.rate));
        let hop = samples_from(call, "hop", &x, 1)?.unwrap_or(window.div_ceil(4));
        Ok(Self { x, time, window, hop })
    }

    fn stft(&self) -> Stft {
        Stft::new(self.window, self.hop)
    }

    /// A table of `frames` frames for each channel, of which the first is centred on `first` hops.
    fn tables<T: Element>(
        &self,
        first: i64,
        frames: usize,
        table: impl Fn(&[f64]) -> Result<Vec<T>> + Sync,
    ) -> Result<Array> {
        let (x, samples) = (&self.x, self.x.reals().map_err(|error| error.at("x"))?);
        let shape = [x.leading(), &[self.stft().bins(), frames]].concat();
        let tables = build(&shape, x.rows(), |row| table(&samples[row * x.length()..][..x.length()]))?;
        let time = Time { rate: self.time.rate / self.hop as f64, start: first };
        let bin_width = self.time.bin_width(self.window, x.length());
        Ok(tables.with_unit(x.unit).with_axis(Axis::Spectrogram { time, bin_width }))
    }
}

fn spectrogram() -> Node {
    let declaration = Node::declare("spectrogram", "The strength of each frequency over time.").details(
        "Magnitudes under a Hann window, of shape `[frequencies, frames]` for each channel, scaled so that a \
         sine reads its amplitude. The frames are a time axis; `plot` draws the result in decibels.",
    );
    with_framing(declaration)
        .example("let picture = spectrogram(sine(1kHz, 1s, rate: 16kHz))\nprint(peak(picture).frequency)")
        .run(|call| {
            let framed = Framed::new(call)?;
            let (stft, first) =
                (framed.stft(), (framed.time.start as f64 / framed.hop as f64).round() as i64);
            Ok(framed.tables(first, stft.frames(framed.x.length()), |row| stft.magnitudes(row))?.into())
        })
}

fn stft() -> Node {
    let declaration = Node::declare("stft", "The short-time Fourier transform.").details(
        "Complex, of shape `[frequencies, frames]` for each channel: the `rfft` of each Hann-windowed frame, \
         unscaled. The frames are centred on the multiples of the hop, from the signal's start to its end. The \
         result keeps its axes through arithmetic, so `istft(stft(x) * mask)` is a signal as long as `x`.",
    );
    with_framing(declaration).example("print(stft(sine(1kHz, 1s, rate: 16kHz), window: 512).shape)").run(
        |call| {
            let framed = Framed::new(call)?;
            let (stft, (first, lead)) = (framed.stft(), hops_and_lead(framed.time.start, framed.hop));
            let frames = stft.covering_frames(lead + framed.x.length());
            Ok(framed.tables(first, frames, |row| stft.spectra(row, lead))?.into())
        },
    )
}

/// The whole hops up to `start`, and the samples that are left.
fn hops_and_lead(start: i64, hop: usize) -> (i64, usize) {
    (start.div_euclid(hop as i64), start.rem_euclid(hop as i64) as usize)
}

fn istft() -> Node {
    Node::declare("istft", "The inverse of `stft`.")
        .details(
            "The signal whose frames come nearest, by weighted overlap-add. It has the span of those that were \
             transformed; if frames were cut or added, it runs from the centre of the first to that of the last.",
        )
        .required("s", Kind::SIGNAL, "The result of `stft`, changed or not.")
        .tolerates(Kind::ARRAY)
        .gives(Kind::SIGNAL)
        .example(
            "let tone = sine(440Hz, 1s)\nlet s = stft(tone + noise(1s) / 10)\n\
             print(snr(istft(s * (abs(s) > 10)), tone))",
        )
        .run(|call| {
            let s = filled(call, "s")?;
            let (Axis::Spectrogram { time, bin_width: source }, [channels @ .., bins]) = (s.axis, s.leading()) else {
                return Err(error!("`istft` needs the axes that `stft` gives, and this has none")
                    .with_hint("to change some bins, multiply all of the transform by a mask, and do not cut it")
                    .at("s"));
            };
            let (window, frames) = (source.points, s.length());
            let hop = whole_number(source.rate / time.rate).filter(|&hop| hop > 0).ok_or_else(|| {
                error!("these frames are not a whole number of samples apart").at("s")
            })? as usize;
            let stft = Stft::new(window, hop);
            if hop >= window {
                return Err(error!("windows of {window} samples that lie {hop} apart leave some samples out")
                    .with_hint("give `stft` a `hop` of at most half the window")
                    .at("s"));
            }
            if *bins > stft.bins() {
                return Err(error!("a window of {window} samples has {} bins, and this has {bins}", stft.bins()).at("s"));
            }
            let (lead, length) = match s.framed_source() {
                Some(source) => (hops_and_lead(source.start, hop).1, source.samples),
                None => (0, (frames - 1).saturating_mul(hop).saturating_add(window % 2)),
            };
            let time = placed(source.rate, time.start.saturating_mul(hop as i64).saturating_add(lead as i64))?;
            let (tables, cells) = (s.complexes()?, bins * frames);
            let signal = build(&[channels, &[length]].concat(), channels.iter().product(), |row| {
                stft.signal(&tables[row * cells..][..cells], frames, lead, length)
            })?;
            Ok(signal.with_unit(s.unit).with_axis(Axis::Time(time)).into())
        })
}
