//! Bytes from a file, a pipe or memory, with a look ahead so that formats can be told by content.

use std::io;
use std::io::{BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom};

use holophone_base::{Error, Result, limits};

use crate::failure::failure;

/// Large enough to make system calls cheap, small enough to stay in the processor's cache.
const BUFFER_BYTES: usize = 128 << 10;

trait Seekable: Read + Seek + Send + Sync {}
impl<T: Read + Seek + Send + Sync> Seekable for T {}

enum Source {
    Seekable { bytes: Box<dyn Seekable>, length: u64 },
    Pipe(Box<dyn Read + Send + Sync>),
}

/// A buffered source of bytes that knows what to call itself in messages.
pub struct Input {
    name: String,
    source: Source,
    buffer: Vec<u8>,
    /// `buffer[start..end]` has been fetched and not yet consumed.
    start: usize,
    end: usize,
    position: u64,
}

impl Input {
    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Self {
        Self::from_seekable(name, bytes.len() as u64, Cursor::new(bytes))
    }

    pub fn from_seekable(name: &str, length: u64, bytes: impl Read + Seek + Send + Sync + 'static) -> Self {
        Self::new(name.into(), Source::Seekable { bytes: Box::new(bytes), length })
    }

    pub fn from_pipe(name: &str, pipe: impl Read + Send + Sync + 'static) -> Self {
        Self::new(name.into(), Source::Pipe(Box::new(pipe)))
    }

    fn new(name: String, source: Source) -> Self {
        Self { name, source, buffer: vec![0; BUFFER_BYTES], start: 0, end: 0, position: 0 }
    }

    /// The quoted path, or "standard input".
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size in bytes. A pipe has none, and cannot seek.
    pub fn length(&self) -> Option<u64> {
        match self.source {
            Source::Seekable { length, .. } => Some(length),
            Source::Pipe(_) => None,
        }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn remaining(&self) -> Option<u64> {
        Some(self.length()?.saturating_sub(self.position))
    }

    /// The coming bytes, left unread: `count` or more of them, unless the input ends sooner.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        self.fetch(count).map_err(|cause| self.failure(&cause))?;
        Ok(&self.buffer[self.start..self.end])
    }

    /// The next `N` bytes, or `None` if the input ends sooner.
    pub fn next_bytes<const N: usize>(&mut self) -> Result<Option<[u8; N]>> {
        let bytes = self.peek(N)?.first_chunk().copied();
        self.consume(N);
        Ok(bytes)
    }

    /// Passes over `count` bytes, or all that are left.
    pub fn skip(&mut self, count: u64) -> Result<()> {
        match self.remaining() {
            Some(remaining) => self.go_to(self.position + count.min(remaining)),
            None => io::copy(&mut self.take(count), &mut io::sink())
                .map(drop)
                .map_err(|cause| self.failure(&cause)),
        }
    }

    pub fn go_to(&mut self, position: u64) -> Result<()> {
        self.seek(SeekFrom::Start(position)).map(drop).map_err(|cause| self.failure(&cause))
    }

    /// All that is left, or `None` if that is more than `max_bytes`.
    pub fn rest(&mut self, max_bytes: u64) -> Result<Option<Vec<u8>>> {
        if self.remaining().is_some_and(|remaining| remaining > max_bytes) {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        let mut step = self.remaining().map_or(BUFFER_BYTES as u64, |remaining| remaining + 1);
        loop {
            limits::ensure_room(step as f64, || format!("reading {}", self.name))?;
            bytes.reserve_exact(step as usize);
            let got = self.take(step).read_to_end(&mut bytes).map_err(|cause| self.failure(&cause))?;
            if bytes.len() as u64 > max_bytes {
                return Ok(None);
            }
            if (got as u64) < step {
                return Ok(Some(bytes));
            }
            step = bytes.len() as u64;
        }
    }

    /// The same input, gathered in memory if it is a pipe.
    pub fn into_seekable(mut self) -> Result<Self> {
        if self.length().is_some() {
            return Ok(self);
        }
        let bytes = self.rest(u64::MAX)?.unwrap_or_default();
        Ok(Self::from_bytes(&self.name, bytes))
    }

    pub fn failure(&self, cause: &io::Error) -> Error {
        failure("read", &self.name, cause)
    }

    fn fetch(&mut self, count: usize) -> io::Result<()> {
        if self.end - self.start >= count {
            return Ok(());
        }
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        if self.buffer.len() < count {
            self.buffer.resize(count, 0);
        }
        while self.end < count {
            let room = &mut self.buffer[self.end..];
            let got = match &mut self.source {
                Source::Seekable { bytes, .. } => bytes.read(room),
                Source::Pipe(pipe) => pipe.read(room),
            };
            match got {
                Ok(0) => break,
                Ok(got) => self.end += got,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(())
    }
}

impl Read for Input {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(into)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fetch(1)?;
        Ok(&self.buffer[self.start..self.end])
    }

    fn consume(&mut self, count: usize) {
        let count = count.min(self.end - self.start);
        self.start += count;
        self.position += count as u64;
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let Source::Seekable { bytes, length } = &mut self.source else {
            return Err(ErrorKind::NotSeekable.into());
        };
        let target = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => length.checked_add_signed(offset),
        };
        let target = target.ok_or(ErrorKind::InvalidInput)?;
        let buffered_from = self.position - self.start as u64;
        match target.checked_sub(buffered_from).filter(|&offset| offset <= self.end as u64) {
            Some(offset) => self.start = offset as usize,
            None => {
                bytes.seek(SeekFrom::Start(target))?;
                (self.start, self.end) = (0, 0);
            }
        }
        self.position = target;
        Ok(target)
    }
}
