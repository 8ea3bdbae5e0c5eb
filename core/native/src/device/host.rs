//! Opening the system's devices, through cpal.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{ErrorKind, FromSample, Sample, SampleFormat, SizedSample, StreamConfig};
use holophone_base::Result;
use holophone_runner::DeviceRequest;
use rtrb::{Consumer, Producer};

use super::discover::{OPENING_TIME, ask, configure, periods, within};
pub use super::discover::{inputs, list};
use super::link::{Format, Player, Recorder, Status};
use super::priority::{Rank, RealTime, look_for_server};
use super::quiet::Quiet;
use super::{Direction, now};

/// What each ring can hold. Its length adds no delay.
const RING_SECONDS: f64 = 4.0;

/// An open device. Dropping it closes the device, and cuts off whatever is queued.
pub(super) struct Handle(Option<cpal::Stream>, Arc<Status>);

impl Drop for Handle {
    fn drop(&mut self) {
        let (stream, _quiet) = (self.0.take(), Quiet::new());
        // Closing joins the audio thread, which may be stuck inside a driver whose device is gone.
        let patience = if self.1.failed.load(Relaxed) { Duration::from_millis(200) } else { OPENING_TIME };
        within(patience, move || drop(stream));
    }
}

/// Calls `$function::<T>` for the type `T` of a sample format.
macro_rules! for_format {
    ($format:expr, $function:ident $arguments:tt) => {
        match $format {
            SampleFormat::I8 => $function::<i8> $arguments,
            SampleFormat::I16 => $function::<i16> $arguments,
            SampleFormat::I24 => $function::<cpal::I24> $arguments,
            SampleFormat::I32 => $function::<i32> $arguments,
            SampleFormat::I64 => $function::<i64> $arguments,
            SampleFormat::U8 => $function::<u8> $arguments,
            SampleFormat::U16 => $function::<u16> $arguments,
            SampleFormat::U24 => $function::<cpal::U24> $arguments,
            SampleFormat::U32 => $function::<u32> $arguments,
            SampleFormat::U64 => $function::<u64> $arguments,
            SampleFormat::F32 => $function::<f32> $arguments,
            SampleFormat::F64 => $function::<f64> $arguments,
            _ => Err(ErrorKind::UnsupportedConfig.into()),
        }
    };
}

type Opened<T> = Result<(cpal::Stream, T), cpal::Error>;

pub(super) fn open_input(
    request: DeviceRequest,
    status: Arc<Status>,
) -> Result<(Handle, Format, Consumer<f32>)> {
    fn build<T: SizedSample>(
        device: &cpal::Device,
        config: StreamConfig,
        status: Arc<Status>,
    ) -> Opened<Consumer<f32>>
    where
        f32: FromSample<T>,
    {
        let (mut recorder, ring) = Recorder::new(ring_samples(&config), status.clone());
        let priority = CallbackPriority::default();
        let errors = note_errors(status, priority.clone());
        let record = move |input: &[T], _: &_| {
            priority.raise();
            recorder.record(input.iter().map(|&sample| f32::from_sample(sample)));
        };
        Ok((device.build_input_stream(config, record, errors, None)?, ring))
    }
    open(Direction::Input, request, status, |device, config, format, status| {
        for_format!(format, build(device, config, status))
    })
}

pub(super) fn open_output(
    request: DeviceRequest,
    wakes: bool,
    status: Arc<Status>,
) -> Result<(Handle, Format, Producer<f32>)> {
    fn build<T: SizedSample + FromSample<f32>>(
        device: &cpal::Device,
        config: StreamConfig,
        wakes: bool,
        status: Arc<Status>,
    ) -> Opened<Producer<f32>> {
        let (mut player, ring) =
            Player::new(ring_samples(&config), samples_per_second(&config), wakes, status.clone());
        let priority = CallbackPriority::default();
        let errors = note_errors(status, priority.clone());
        let play = move |output: &mut [T], _: &_| {
            priority.raise();
            player.play(output, now(), T::from_sample);
        };
        Ok((device.build_output_stream(config, play, errors, None)?, ring))
    }
    open(Direction::Output, request, status, move |device, config, format, status| {
        for_format!(format, build(device, config, wakes, status))
    })
}

fn open<T: Send + 'static>(
    direction: Direction,
    request: DeviceRequest,
    status: Arc<Status>,
    build: impl Fn(&cpal::Device, StreamConfig, SampleFormat, Arc<Status>) -> Opened<T> + Send + 'static,
) -> Result<(Handle, Format, T)> {
    let shared = status.clone();
    let (stream, format, ring) = ask(direction, request.name, move |device, name| {
        let chosen = configure(device, direction, request.channels)?;
        let wanted = (request.period * f64::from(chosen.sample_rate())).round() as u32;
        let mut opened = Err(ErrorKind::UnsupportedConfig.into());
        for buffer_size in periods(&chosen, wanted) {
            opened = build(
                device,
                StreamConfig { buffer_size, ..chosen.config() },
                chosen.sample_format(),
                shared.clone(),
            );
            let is_final = |cause: &cpal::Error| {
                matches!(cause.kind(), ErrorKind::DeviceBusy | ErrorKind::PermissionDenied)
            };
            if opened.as_ref().err().is_none_or(is_final) {
                break;
            }
        }
        let (stream, ring) = opened?;
        look_for_server();
        stream.play()?;
        let (rate, channels) = (chosen.sample_rate().into(), chosen.channels().into());
        let period = stream.buffer_size().unwrap_or(wanted) as usize;
        Ok((stream, Format { name: name.into(), rate, channels, period }, ring))
    })?;
    Ok((Handle(Some(stream), status), format, ring))
}

/// The real-time priority of an audio thread, which it gives up while its driver only reports errors.
#[derive(Clone, Default)]
struct CallbackPriority(Arc<Mutex<Option<Option<RealTime>>>>);

impl CallbackPriority {
    fn raise(&self) {
        // Only the audio thread takes this lock.
        if let Ok(mut asked) = self.0.try_lock() {
            asked.get_or_insert_with(|| RealTime::ask(Rank::Callback));
        }
    }

    fn lower(&self) {
        if let Ok(mut asked) = self.0.try_lock() {
            *asked = None;
        }
    }
}

fn note_errors(status: Arc<Status>, priority: CallbackPriority) -> impl FnMut(cpal::Error) + Send {
    let mut complaints = Complaints::default();
    move |error| match error.kind() {
        ErrorKind::Xrun => status.count_dropout(),
        ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
        ErrorKind::DeviceNotAvailable | ErrorKind::StreamInvalidated => {
            priority.lower();
            status.withdrawn.store(true, Relaxed);
            status.failed.store(true, Relaxed);
        }
        _ => {
            priority.lower();
            status.failed.fetch_or(complaints.persist(now(), status.callbacks.load(Relaxed)), Relaxed);
            // The driver is asked again at once, which would take the core from the server that it waits for.
            std::thread::sleep(Complaints::PAUSE);
        }
    }
}

/// When a driver's errors began, and how many callbacks there had been. A healthy PulseAudio gives errors as it starts
/// and after each dropout, and a dead one the same without end.
#[derive(Default)]
struct Complaints(Option<(f64, u64)>);

impl Complaints {
    const PAUSE: Duration = Duration::from_millis(1);
    const FATAL_SECONDS: f64 = 2.5;

    /// Whether there has long been nothing but errors.
    fn persist(&mut self, now: f64, callbacks: u64) -> bool {
        let first = self.0.filter(|&(_, seen)| seen == callbacks).map_or(now, |(first, _)| first);
        self.0 = Some((first, callbacks));
        now - first > Self::FATAL_SECONDS
    }
}

fn samples_per_second(config: &StreamConfig) -> f64 {
    f64::from(config.sample_rate) * f64::from(config.channels)
}

fn ring_samples(config: &StreamConfig) -> usize {
    (RING_SECONDS * f64::from(config.sample_rate)) as usize * usize::from(config.channels)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_errors_with_no_sound_between_them_are_fatal() {
        let mut complaints = super::Complaints::default();
        let time = |millisecond: u64| millisecond as f64 / 1000.0;
        assert!(!(0..10_000).any(|n| complaints.persist(time(n), n / 400)));
        assert!((10_000..12_600).any(|n| complaints.persist(time(n), 25)));
    }
}
