//! Arrays in the host's memory: arguments to read and results to fill, neither ever copied.

use std::ops::{Deref, DerefMut};

use crate::abi::{self, HoloValue};
use crate::value::Unit;

/// A complex number.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Complex {
    /// The real part.
    pub re: f64,
    /// The imaginary part.
    pub im: f64,
}

mod sealed {
    pub trait Sealed {
        const KIND: u32;
    }
    impl Sealed for f64 {
        const KIND: u32 = crate::abi::ARRAY;
    }
    impl Sealed for super::Complex {
        const KIND: u32 = crate::abi::COMPLEX;
    }
}

/// What an array holds: `f64` or [`Complex`].
pub trait Element: sealed::Sealed + Copy + Send + Sync + 'static {}
impl Element for f64 {}
impl Element for Complex {}

/// An array or a signal to read. It is a slice of its elements, in row-major order.
#[derive(Clone, Copy)]
pub struct Array<'c, T = f64> {
    pub(crate) raw: *const HoloValue,
    elements: &'c [T],
    shape: &'c [usize],
    time: (f64, f64),
    unit: Unit,
}

// SAFETY: only the slices and numbers are read through it; `raw` is just handed back to the host.
unsafe impl<T: Element> Sync for Array<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Element> Send for Array<'_, T> {}

impl<'c, T: Element> Array<'c, T> {
    /// # Safety
    /// `raw` must be an array of the host's, of `T`'s kind, that nothing writes to during `'c`.
    pub(crate) unsafe fn new(raw: *const HoloValue) -> Self {
        // SAFETY: the host's arrays have `count` elements and `axes` lengths.
        unsafe {
            let value = *raw;
            Self {
                raw,
                elements: abi::slice(value.data.cast(), value.count),
                shape: abi::slice(value.shape, value.axes),
                time: (value.rate, value.start),
                unit: Unit::from_abi(value.unit),
            }
        }
    }

    /// The length of each axis. A single number has none.
    pub fn shape(&self) -> &'c [usize] {
        self.shape
    }

    /// The length of the last axis, which for a signal is time.
    pub fn frames(&self) -> usize {
        self.shape.last().copied().unwrap_or(1)
    }

    /// A signal's samples a second. A plain array has 0.
    pub fn rate(&self) -> f64 {
        self.time.0
    }

    /// The time of a signal's first sample, in seconds.
    pub fn start(&self) -> f64 {
        self.time.1
    }

    /// The unit of every element.
    pub fn unit(&self) -> Unit {
        self.unit
    }
}

impl<T> Deref for Array<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.elements
    }
}

/// An array to fill and return, from [`Call::output`](crate::Call::output). It is a mutable slice of zeros.
pub struct Output<'c, T = f64> {
    raw: *mut HoloValue,
    elements: &'c mut [T],
}

impl<'c, T: Element> Output<'c, T> {
    /// # Safety
    /// `raw` must be a new array of the host's, of `T`'s kind, that nothing else uses during `'c`.
    pub(crate) unsafe fn new(raw: *mut HoloValue) -> Self {
        // SAFETY: the caller's promise; the host's `data` is never null, even when empty.
        Self { raw, elements: unsafe { std::slice::from_raw_parts_mut((*raw).data.cast(), (*raw).count) } }
    }

    /// Makes it a signal: its last axis is time, with `rate` samples a second from `start` seconds.
    pub fn with_time(self, rate: f64, start: f64) -> Self {
        // SAFETY: this is the only handle on the value, and the header lets a plugin set these fields.
        unsafe { ((*self.raw).rate, (*self.raw).start) = (rate, start) };
        self
    }

    /// Gives its elements a unit.
    pub fn with_unit(self, unit: Unit) -> Self {
        // SAFETY: as in `with_time`.
        unsafe { (*self.raw).unit = unit as u32 };
        self
    }

    pub(crate) fn finish(self) -> Array<'c, T> {
        // SAFETY: the only handle that could write is consumed here.
        unsafe { Array::new(self.raw) }
    }
}

impl<T> Deref for Output<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.elements
    }
}

impl<T> DerefMut for Output<'_, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        self.elements
    }
}
