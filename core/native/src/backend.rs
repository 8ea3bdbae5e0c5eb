//! Streams on a desktop: real devices, and files that are coded on threads of their own.

use std::path::Path;

use holophone_base::{ErrorKind, Result};
use holophone_files::{Disk, FileSystem};
use holophone_formats::audio::{Format, Reader};
use holophone_graph::Shape;
use holophone_runner::{
    Backend, DeviceRequest, FileSink, FileSource, FlushPolicy, Microphone, Speaker, Warnings,
};

use crate::device;
use crate::threads::{ThreadedReader, ThreadedWriter};

pub struct Desktop;

impl Backend for Desktop {
    fn probe(&self, path: &Path) -> Result<Shape> {
        Reader::new(Disk.open(path)?).map(|reader| Shape { rate: reader.rate(), channels: reader.channels() })
    }

    fn read(&self, path: &Path, warnings: Warnings) -> Result<FileSource> {
        let reader = Reader::new(Disk.open(path)?)?;
        let (shape, frames) = (Shape { rate: reader.rate(), channels: reader.channels() }, reader.frames());
        Ok(FileSource { source: Box::new(ThreadedReader::start(reader, warnings)?), shape, frames })
    }

    fn write(
        &self,
        path: &Path,
        shape: Shape,
        format: Option<&str>,
        policy: FlushPolicy,
    ) -> Result<Box<dyn FileSink>> {
        let format = format.map_or(Ok(Format::default()), Format::from_name)?;
        Ok(Box::new(ThreadedWriter::create(path, shape, format, policy)?))
    }

    fn microphone(&self, request: DeviceRequest) -> Result<Microphone> {
        device::open_microphone(request).map_err(|error| error.with_kind(ErrorKind::Device))
    }

    fn microphone_inputs(&self, name: Option<&str>, needed: usize) -> Result<usize> {
        device::inputs(name, needed).map_err(|error| error.with_kind(ErrorKind::Device))
    }

    fn speaker(&self, request: DeviceRequest, follows: bool) -> Result<Box<dyn Speaker>> {
        let speaker =
            device::Speaker::open(request, follows).map_err(|error| error.with_kind(ErrorKind::Device))?;
        Ok(Box::new(speaker))
    }
}
