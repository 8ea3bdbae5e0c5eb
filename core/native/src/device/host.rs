//! Finding and opening the system's devices, through cpal.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, ErrorKind, FromSample, Sample, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize,
    SupportedStreamConfig, SupportedStreamConfigRange,
};
use holophone_base::{Error, Result, error};
use holophone_runner::{DeviceRequest, STAND_INS};
use rtrb::{Consumer, Producer};

use super::link::{Format, Player, Recorder, Status};
use super::quiet::Quiet;
use super::{Device, Direction, now};

/// A sound server that hangs never answers at all.
const OPENING_TIME: Duration = Duration::from_secs(5);
/// What each ring can hold. Its length adds no delay.
const RING_SECONDS: f64 = 4.0;
/// Below this rate we convert for ourselves, since the converters of some drivers are crude.
const LOWEST_DIRECT_RATE: f64 = 44100.0;

impl Direction {
    fn noun(self) -> &'static str {
        if self == Self::Input { "microphone" } else { "speaker" }
    }
}

fn stand_in(error: Error) -> Error {
    error.with_hint(format!("`holo devices` lists the devices; {STAND_INS}"))
}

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
        let record =
            move |input: &[T], _: &_| recorder.record(input.iter().map(|&sample| f32::from_sample(sample)));
        Ok((device.build_input_stream(config, record, note_errors(status), None)?, ring))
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
        let play = move |output: &mut [T], _: &_| player.play(output, now(), T::from_sample);
        Ok((device.build_output_stream(config, play, note_errors(status), None)?, ring))
    }
    open(Direction::Output, request, status, move |device, config, format, status| {
        for_format!(format, build(device, config, wakes, status))
    })
}

fn open<T: Send + 'static>(
    direction: Direction,
    request: DeviceRequest,
    status: Arc<Status>,
    build: impl FnOnce(&cpal::Device, StreamConfig, SampleFormat, Arc<Status>) -> Opened<T> + Send + 'static,
) -> Result<(Handle, Format, T)> {
    let (shared, _quiet) = (status.clone(), Quiet::new());
    let opened = within(OPENING_TIME, move || {
        let device = find(direction, request.name.as_deref())?;
        let name = match request.name {
            Some(_) => format!("the {} {:?}", direction.noun(), name_of(&device)),
            None => format!("the {}", direction.noun()),
        };
        let explain = |cause| explain(direction, request.name.is_some().then_some(&name), cause);
        let (config, sample_format, period) = configure(&device, direction, &request).map_err(explain)?;
        let (stream, ring) = build(&device, config, sample_format, shared).map_err(explain)?;
        stream.play().map_err(explain)?;
        let period = stream.buffer_size().unwrap_or(period) as usize;
        Ok((
            stream,
            Format { name, rate: config.sample_rate.into(), channels: config.channels.into(), period },
            ring,
        ))
    });
    let no_answer = || Err(stand_in(error!("the {} does not answer", direction.noun())));
    let (stream, format, ring) = opened.unwrap_or_else(no_answer)?;
    Ok((Handle(Some(stream), status), format, ring))
}

/// Every device that can be opened, the default ones first.
pub(super) fn list() -> Result<Vec<Device>> {
    let _quiet = Quiet::new();
    let describe = |direction: Direction| {
        let default = default_device(direction);
        let others: Vec<_> =
            all(direction).into_iter().filter(|device| Some(device) != default.as_ref()).collect();
        let is_default = std::iter::once(default.is_some()).chain(std::iter::repeat(false));
        default.into_iter().chain(others).zip(is_default).filter_map(move |(device, is_default)| {
            let config = default_config(&device, direction).ok()?;
            let (rate, channels) = (config.sample_rate(), config.channels().into());
            Some(Device { direction, id: id_of(&device), name: name_of(&device), rate, channels, is_default })
        })
    };
    within(2 * OPENING_TIME, move || {
        [Direction::Input, Direction::Output].into_iter().flat_map(describe).collect()
    })
    .ok_or_else(|| error!("the sound system does not answer"))
}

fn find(direction: Direction, wanted: Option<&str>) -> Result<cpal::Device> {
    let Some(wanted) = wanted.filter(|&name| name != "default") else {
        return default_device(direction)
            .ok_or_else(|| explain(direction, None, ErrorKind::DeviceNotAvailable.into()));
    };
    let mut devices: Vec<_> = default_device(direction).into_iter().chain(all(direction)).collect();
    let names: Vec<_> = devices.iter().map(|device| [id_of(device), name_of(device)]).collect();
    let candidates = matches(&names, wanted);
    // One card shows under several names, of which some are busy or lead nowhere.
    let working = candidates.iter().find(|&&index| default_config(&devices[index], direction).is_ok());
    match working.or(candidates.first()) {
        Some(&index) => Ok(devices.swap_remove(index)),
        None => Err(stand_in(error!("no {} has {wanted:?} in its name", direction.noun()))),
    }
}

/// The devices that have `wanted` as a whole name or, failing that, as part of one, in any case.
fn matches(names: &[[String; 2]], wanted: &str) -> Vec<usize> {
    let wanted = wanted.to_lowercase();
    let having = |test: &dyn Fn(String) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&index| names[index].iter().any(|name| test(name.to_lowercase()))).collect()
    };
    let exact = having(&|name| name == wanted);
    if exact.is_empty() { having(&|name| name.contains(&wanted)) } else { exact }
}

/// The stream's own rate and channels where the device has them, and otherwise the device's favourites.
fn configure(
    device: &cpal::Device,
    direction: Direction,
    request: &DeviceRequest,
) -> Result<(StreamConfig, SampleFormat, u32), cpal::Error> {
    let usual = default_config(device, direction)?;
    let ranges: Vec<SupportedStreamConfigRange> = match direction {
        Direction::Input => device.supported_input_configs()?.collect(),
        Direction::Output => device.supported_output_configs()?.collect(),
    };
    let direct = request.rate >= LOWEST_DIRECT_RATE && request.rate.fract() == 0.0;
    let rates = [if direct { request.rate as u32 } else { usual.sample_rate() }, usual.sample_rate()];
    let offered = |channels: usize, rate| {
        let fitting = ranges.iter().filter(|range| usize::from(range.channels()) == channels);
        let fitting = fitting.filter(|range| range.contains_rate(rate) && !range.sample_format().is_dsd());
        fitting.max_by(|a, b| a.cmp_default_heuristics(b)).map(|range| range.with_sample_rate(rate))
    };
    let chosen = [request.channels, usual.channels().into()]
        .into_iter()
        .find_map(|channels| rates.into_iter().find_map(|rate| offered(channels, rate)))
        .unwrap_or(usual);
    let mut config = chosen.config();
    let mut period = (request.period * f64::from(config.sample_rate)).round() as u32;
    if let SupportedBufferSize::Range { min, max } = *chosen.buffer_size() {
        period = period.min(max / 2).max(min);
        config.buffer_size = BufferSize::Fixed(period);
    }
    Ok((config, chosen.sample_format(), period))
}

fn note_errors(status: Arc<Status>) -> impl FnMut(cpal::Error) + Send {
    let mut complaints = Complaints::default();
    move |error| match error.kind() {
        ErrorKind::Xrun => status.count_dropout(),
        ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
        ErrorKind::DeviceNotAvailable | ErrorKind::StreamInvalidated => status.failed.store(true, Relaxed),
        _ if complaints.persist(now()) => status.failed.store(true, Relaxed),
        _ => {}
    }
}

/// When the latest run of a driver's errors began and ended. A healthy PulseAudio gives hundreds as it starts,
/// and a dead one the same without end.
#[derive(Default)]
struct Complaints(Option<(f64, f64)>);

impl Complaints {
    const LULL_SECONDS: f64 = 0.5;
    const FATAL_SECONDS: f64 = 2.0;

    fn persist(&mut self, now: f64) -> bool {
        let first =
            self.0.filter(|&(_, last)| now - last < Self::LULL_SECONDS).map_or(now, |(first, _)| first);
        self.0 = Some((first, now));
        now - first > Self::FATAL_SECONDS
    }
}

fn explain(direction: Direction, named: Option<&String>, cause: cpal::Error) -> Error {
    let noun = direction.noun();
    let name = named.cloned().unwrap_or_else(|| format!("the {noun}"));
    stand_in(match cause.kind() {
        ErrorKind::DeviceBusy => error!("{name} is in use by another program"),
        ErrorKind::PermissionDenied => error!("this program is not allowed to use {name}"),
        _ if named.is_none() => error!("there is no {noun} that can be opened"),
        _ => error!("{name} cannot be opened"),
    })
}

fn default_device(direction: Direction) -> Option<cpal::Device> {
    let host = host()?;
    match direction {
        Direction::Input => host.default_input_device(),
        Direction::Output => host.default_output_device(),
    }
}

fn all(direction: Direction) -> Vec<cpal::Device> {
    let devices = host().and_then(|host| match direction {
        Direction::Input => host.input_devices().ok(),
        Direction::Output => host.output_devices().ok(),
    });
    // ALSA's null device has no clock: it would give silence as fast as a core can.
    devices.into_iter().flatten().filter(|device| id_of(device) != "null").collect()
}

/// `cpal::default_host` panics where ALSA's configuration cannot be read.
fn host() -> Option<cpal::Host> {
    cpal::available_hosts().into_iter().find_map(|id| cpal::host_from_id(id).ok())
}

fn default_config(device: &cpal::Device, direction: Direction) -> Result<SupportedStreamConfig, cpal::Error> {
    match direction {
        Direction::Input => device.default_input_config(),
        Direction::Output => device.default_output_config(),
    }
}

fn id_of(device: &cpal::Device) -> String {
    device.id().map(|id| id.id().to_owned()).unwrap_or_default()
}

fn name_of(device: &cpal::Device) -> String {
    device.description().map_or_else(|_| id_of(device), |description| description.name().to_owned())
}

fn samples_per_second(config: &StreamConfig) -> f64 {
    f64::from(config.sample_rate) * f64::from(config.channels)
}

fn ring_samples(config: &StreamConfig) -> usize {
    (RING_SECONDS * f64::from(config.sample_rate)) as usize * usize::from(config.channels)
}

/// Runs `work` on a thread of its own, and gives up on it after `time`.
fn within<T: Send + 'static>(time: Duration, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().name("device".into()).spawn(move || sender.send(work())).ok()?;
    receiver.recv_timeout(time).ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_errors_that_keep_coming_are_fatal() {
        let mut complaints = super::Complaints::default();
        let mut burst =
            |from: f64, count: u32| (0..count).any(|n| complaints.persist(from + 0.001 * f64::from(n)));
        assert!(!burst(0.0, 400) && !burst(1.5, 400) && !burst(3.0, 400));
        assert!(burst(5.0, 2100));
    }

    #[test]
    fn a_whole_name_wins_over_part_of_one() {
        let names = [["usbstream", "USB Stream"], ["hw:1", "Yeti USB"], ["usb", "Other"]]
            .map(|pair| pair.map(String::from));
        assert_eq!(super::matches(&names, "USB"), [2]);
        assert_eq!(super::matches(&names, "yeti"), [1]);
        assert_eq!(super::matches(&names, "us"), [0, 1, 2]);
        assert!(super::matches(&names, "shure").is_empty());
    }
}
