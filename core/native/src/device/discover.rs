//! Finding the system's devices, and choosing how to open them.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{BufferSize, ErrorKind, SupportedBufferSize, SupportedStreamConfig, SupportedStreamConfigRange};
use holophone_base::{Error, Result, error};
use holophone_runner::STAND_INS;

use super::quiet::Quiet;
use super::{Device, Direction};

/// A sound server that hangs never answers at all.
pub(super) const OPENING_TIME: Duration = Duration::from_secs(5);

impl Direction {
    fn noun(self) -> &'static str {
        if self == Self::Input { "microphone" } else { "speaker" }
    }
}

fn stand_in(error: Error) -> Error {
    error.with_hint(format!("`holo devices` lists the devices; {STAND_INS}"))
}

/// Every device that can be opened, the default ones first.
pub fn list() -> Result<Vec<Device>> {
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

/// The device at the rate that it has now, since on some systems a change would be made for every program, and with
/// the stream's channels where it offers them.
pub(super) fn configure(
    device: &cpal::Device,
    direction: Direction,
    channels: usize,
) -> Result<SupportedStreamConfig, cpal::Error> {
    let usual = default_config(device, direction)?;
    let offered = offers(device, direction, usual.sample_rate())?;
    let with = |channels: usize| {
        let fitting = offered.iter().filter(|range| usize::from(range.channels()) == channels);
        fitting
            .max_by(|a, b| a.cmp_default_heuristics(b))
            .map(|range| range.with_sample_rate(usual.sample_rate()))
    };
    Ok(with(channels).or_else(|| with(usual.channels().into())).unwrap_or(usual))
}

fn offers(
    device: &cpal::Device,
    direction: Direction,
    rate: u32,
) -> Result<Vec<SupportedStreamConfigRange>, cpal::Error> {
    let mut ranges: Vec<_> = match direction {
        Direction::Input => device.supported_input_configs()?.collect(),
        Direction::Output => device.supported_output_configs()?.collect(),
    };
    ranges.retain(|range| range.contains_rate(rate) && !range.sample_format().is_dsd());
    Ok(ranges)
}

/// The periods to try, in turn. A device reports one range for all its rates and may refuse what lies within it, so
/// longer ones follow, and last its own.
pub(super) fn periods(config: &SupportedStreamConfig, wanted: u32) -> Vec<BufferSize> {
    let SupportedBufferSize::Range { min, max } = *config.buffer_size() else {
        return vec![BufferSize::Default];
    };
    let first = wanted.min(max / 2).max(min).max(1);
    let longer = [1, 2, 4].map(|factor| (first + 1).next_power_of_two() * factor);
    std::iter::once(first).chain(longer).map(BufferSize::Fixed).chain([BufferSize::Default]).collect()
}

/// As `Backend::microphone_inputs`.
pub fn inputs(name: Option<&str>, needed: usize) -> Result<usize> {
    let name = name.map(String::from);
    ask(Direction::Input, name, move |device, _| {
        let usual = default_config(device, Direction::Input)?;
        let offered = offers(device, Direction::Input, usual.sample_rate())?;
        let counts = || offered.iter().map(|range| usize::from(range.channels()));
        // With fewer channels than its usual ones, the system would mix inputs together.
        let enough = counts().filter(|&count| count >= needed.max(usual.channels().into())).min();
        Ok(enough.or(counts().max()).unwrap_or(usual.channels().into()))
    })
}

/// Finds a device and does `work` with it and its name for messages, on a thread that is given up on if it hangs.
pub(super) fn ask<T: Send + 'static>(
    direction: Direction,
    wanted: Option<String>,
    work: impl FnOnce(&cpal::Device, &str) -> Result<T, cpal::Error> + Send + 'static,
) -> Result<T> {
    let _quiet = Quiet::new();
    let answer = within(OPENING_TIME, move || {
        let device = find(direction, wanted.as_deref())?;
        let named = wanted.map(|_| format!("the {} {:?}", direction.noun(), name_of(&device)));
        let name = named.clone().unwrap_or_else(|| format!("the {}", direction.noun()));
        work(&device, &name).map_err(|cause| explain(direction, named.as_ref(), cause))
    });
    answer.unwrap_or_else(|| Err(stand_in(error!("the {} does not answer", direction.noun()))))
}

fn explain(direction: Direction, named: Option<&String>, cause: cpal::Error) -> Error {
    let noun = direction.noun();
    let name = named.cloned().unwrap_or_else(|| format!("the {noun}"));
    stand_in(match cause.kind() {
        ErrorKind::DeviceBusy => error!("{name} is in use by another program"),
        ErrorKind::PermissionDenied => error!("this program is not allowed to use {name}"),
        ErrorKind::DeviceNotAvailable if named.is_none() => error!("there is no {noun} that can be opened"),
        _ if named.is_none() => error!("there is no {noun} that can be opened; the system says: {cause}"),
        _ => error!("{name} cannot be opened; the system says: {cause}"),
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

/// Runs `work` on a thread of its own, and gives up on it after `time`.
pub(super) fn within<T: Send + 'static>(
    time: Duration,
    work: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().name("device".into()).spawn(move || sender.send(work())).ok()?;
    receiver.recv_timeout(time).ok()
}

#[cfg(test)]
mod tests {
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
