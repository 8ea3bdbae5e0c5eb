//! Stands where `host.rs` does in a build without the feature `live`.

use std::sync::Arc;

use holophone_base::{Error, Result, error};
use holophone_runner::{DeviceRequest, STAND_INS};
use rtrb::{Consumer, Producer};

use super::Device;
use super::link::{Format, Status};

pub(super) struct Handle;

pub(super) fn open_input(_: DeviceRequest, _: Arc<Status>) -> Result<(Handle, Format, Consumer<f32>)> {
    Err(no_devices())
}

pub(super) fn open_output(
    _: DeviceRequest,
    _: bool,
    _: Arc<Status>,
) -> Result<(Handle, Format, Producer<f32>)> {
    Err(no_devices())
}

pub fn inputs(_: Option<&str>, _: usize) -> Result<usize> {
    Err(no_devices())
}

pub(super) fn list() -> Result<Vec<Device>> {
    Err(no_devices())
}

fn no_devices() -> Error {
    error!("this holo was built without microphones and speakers").with_hint(format!(
        "to get them, install it again without --no-default-features (on Linux that needs ALSA's headers: \
         libasound2-dev or alsa-lib-devel); {STAND_INS}"
    ))
}
