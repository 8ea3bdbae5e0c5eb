//! `holophone.h` in Rust, field for field. The header has the contracts; a plugin needs none of this.

#![allow(missing_docs)]

use std::ffi::{c_char, c_int, c_void};

pub const ABI_VERSION: u32 = 2;

pub const ANY: u32 = 0;
pub const NUMBER: u32 = 1;
pub const COUNT: u32 = 2;
pub const BOOLEAN: u32 = 3;
pub const TEXT: u32 = 4;
pub const ARRAY: u32 = 5;
pub const COMPLEX: u32 = 6;
pub const SIGNAL: u32 = 7;
pub const LIST: u32 = 8;
pub const RECORD: u32 = 9;
pub const MEMORY: u32 = 10;
pub const RANGE: u32 = 11;

pub const PLAIN: u32 = 0;
pub const SECONDS: u32 = 1;
pub const HERTZ: u32 = 2;
pub const DECIBELS: u32 = 3;
pub const ANY_UNIT: u32 = 4;

pub const OPTIONAL: u64 = 1;
pub const INPUT: u64 = 2;
pub const RANDOM: u32 = 1;

pub type Entry = unsafe extern "C" fn() -> *const HoloPlugin;
pub type Task = unsafe extern "C" fn(*mut c_void, usize);
pub type Function = unsafe extern "C" fn(*mut HoloCall) -> *const HoloValue;
pub type Create = unsafe extern "C" fn(*mut HoloCall, *mut HoloStream) -> *mut c_void;
pub type Process = unsafe extern "C" fn(*mut c_void, *const f64, *mut f64, usize) -> *const c_char;
pub type Invoke = unsafe extern "C" fn(
    *mut HoloCall,
    *const c_char,
    usize,
    *const *const c_char,
    *const *const HoloValue,
) -> *const HoloValue;
pub type Destroy = unsafe extern "C" fn(*mut c_void);

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct HoloValue {
    pub kind: u32,
    pub unit: u32,
    pub number: f64,
    pub text: *const c_char,
    pub count: usize,
    pub axes: usize,
    pub shape: *const usize,
    pub data: *mut f64,
    pub rate: f64,
    pub start: f64,
    pub items: *const *const HoloValue,
    pub names: *const *const c_char,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct HoloCall {
    pub size: usize,
    pub data: *const c_void,
    pub args: *const *const HoloValue,
    pub seed: u64,
    pub number: unsafe extern "C" fn(*mut Self, f64, u32) -> *const HoloValue,
    pub boolean: unsafe extern "C" fn(*mut Self, c_int) -> *const HoloValue,
    pub text: unsafe extern "C" fn(*mut Self, *const c_char) -> *const HoloValue,
    pub array: unsafe extern "C" fn(*mut Self, u32, usize, *const usize) -> *mut HoloValue,
    pub list: unsafe extern "C" fn(*mut Self, usize, *const *const HoloValue) -> *const HoloValue,
    pub record: unsafe extern "C" fn(
        *mut Self,
        usize,
        *const *const c_char,
        *const *const HoloValue,
    ) -> *const HoloValue,
    pub fail: unsafe extern "C" fn(*mut Self, *const c_char, *const c_char, *const c_char) -> *mut c_void,
    pub warn: unsafe extern "C" fn(*mut Self, *const c_char),
    pub has_room: unsafe extern "C" fn(*mut Self, f64) -> c_int,
    pub parallel: unsafe extern "C" fn(*mut Self, usize, Option<Task>, *mut c_void),
    // A host may lack what later versions added, and `read_sized` then leaves it empty.
    pub writable: Option<unsafe extern "C" fn(*mut Self, *const HoloValue) -> *mut HoloValue>,
    pub invoke: Option<Invoke>,
    pub progress: Option<unsafe extern "C" fn(*mut Self, usize, usize) -> c_int>,
    pub memory: Option<unsafe extern "C" fn(*mut Self, *const HoloValue) -> *const HoloValue>,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct HoloStream {
    pub size: usize,
    pub rate: f64,
    pub channels: usize,
    pub max_frames: usize,
    pub output_channels: usize,
    pub latency: usize,
    pub tail: usize,
    pub input_count: usize,
    pub input_channels: *const usize,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct HoloParam {
    pub name: *const c_char,
    pub summary: *const c_char,
    pub kind: u32,
    pub unit: u32,
    pub default_value: *const c_char,
    pub flags: u64,
    pub shape: *const c_char,
    pub fields: *const HoloParam,
    pub field_count: usize,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct HoloNode {
    pub name: *const c_char,
    pub summary: *const c_char,
    pub example: *const c_char,
    pub params: *const HoloParam,
    pub param_count: usize,
    pub result: u32,
    pub flags: u32,
    pub data: *const c_void,
    pub call: Option<Function>,
    pub create: Option<Create>,
    pub process: Option<Process>,
    pub destroy: Option<Destroy>,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct HoloPlugin {
    pub abi_version: u32,
    pub size: u32,
    pub node_size: u32,
    pub param_size: u32,
    pub name: *const c_char,
    pub version: *const c_char,
    pub summary: *const c_char,
    pub nodes: *const HoloNode,
    pub node_count: usize,
}

/// A copy of a struct that the other side made `size` bytes long. Fields that it lacks are zero, and those that we
/// lack are left out.
///
/// # Safety
/// `first` must point to `size` bytes that begin a `T`, and zero must be a valid value of each field after them.
pub unsafe fn read_sized<T: Copy>(first: *const T, size: usize) -> T {
    let mut copy = std::mem::MaybeUninit::<T>::zeroed();
    // SAFETY: the caller's promise.
    unsafe {
        first.cast::<u8>().copy_to_nonoverlapping(copy.as_mut_ptr().cast(), size.min(size_of::<T>()));
        copy.assume_init()
    }
}

/// A C array as a slice. An empty one may have any pointer.
///
/// # Safety
/// Unless `count` is 0, `first` must point to that many items, unchanged for `'a`.
pub unsafe fn slice<'a, T>(first: *const T, count: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(first, count) } }
}

/// A copy of a C string, or nothing for a null pointer.
///
/// # Safety
/// `first` must be null or point to a string that ends in a zero byte.
pub unsafe fn text(first: *const c_char) -> Option<String> {
    // SAFETY: the caller's promise.
    (!first.is_null()).then(|| unsafe { std::ffi::CStr::from_ptr(first) }.to_string_lossy().into_owned())
}

/// Text for C, which would take a zero byte for its end.
pub fn c_string(text: &str) -> std::ffi::CString {
    std::ffi::CString::new(text.replace('\0', "\u{FFFD}")).unwrap_or_default()
}
