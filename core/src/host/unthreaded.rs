//! Streams' files for a host with no threads: they are coded in the graph's own time.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use holophone_base::Result;
use holophone_files::FileSystem;
use holophone_formats::audio::{Format, Reader, Writer};
use holophone_graph::{Block, Shape, Source, View};
use holophone_runner::{Backend, FileSink, FileSource, FlushPolicy, Warnings};

#[doc(hidden)]
pub struct Unthreaded(pub Arc<dyn FileSystem>);

impl Backend for Unthreaded {
    fn probe(&self, path: &Path) -> Result<Shape> {
        Ok(self.read(path, Warnings::default())?.shape)
    }

    fn read(&self, path: &Path, warnings: Warnings) -> Result<FileSource> {
        let reader = Reader::new(self.0.open(path)?)?;
        let (shape, frames) = (Shape { rate: reader.rate(), channels: reader.channels() }, reader.frames());
        Ok(FileSource { source: Box::new(Decoding { reader, warnings }), shape, frames })
    }

    fn write(
        &self,
        path: &Path,
        shape: Shape,
        format: Option<&str>,
        _: FlushPolicy,
    ) -> Result<Box<dyn FileSink>> {
        let format = format.map_or(Ok(Format::default()), Format::from_name)?;
        let writer = Writer::create(&*self.0, path, shape.rate, shape.channels, format)?;
        Ok(Box::new(Encoding { writer, channels: shape.channels, planar: Vec::new() }))
    }
}

struct Decoding {
    reader: Reader,
    warnings: Warnings,
}

impl Source for Decoding {
    fn read(&mut self, block: &mut Block, most: usize) -> Result<()> {
        block.frames = self.reader.read(&mut block.samples, most)?;
        self.warnings.extend(self.reader.take_warnings());
        Ok(())
    }
}

struct Encoding {
    writer: Writer,
    channels: usize,
    planar: Vec<f64>,
}

impl FileSink for Encoding {
    fn write(&mut self, view: View) -> Result<()> {
        self.planar.resize(self.channels * view.frames, 0.0);
        view.copy_to(&mut self.planar, view.frames, 0);
        self.writer.write(&self.planar, view.frames)
    }

    fn finish(self: Box<Self>) -> Result<Option<String>> {
        self.writer.finish()
    }

    fn abandon(self: Box<Self>) -> Option<PathBuf> {
        self.writer.abandon()
    }
}
