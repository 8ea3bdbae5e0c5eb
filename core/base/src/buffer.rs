//! Large buffers that are cheap to touch for the first time.
#![allow(unsafe_code)]

use std::alloc::{Layout, alloc_zeroed, handle_alloc_error};
use std::ptr::NonNull;

use bytemuck::Pod;
use rayon::prelude::*;

/// The size of a huge page on most systems that have them.
pub const HUGE_PAGE: usize = 2 << 20;

/// `length` zeros, on huge pages where the system has them. With small pages, the faults of filling a long
/// result cost about as much as the transforms that compute it.
pub fn zeros<T: Pod>(length: usize) -> Vec<T> {
    let layout = Layout::array::<T>(length).expect("the size was checked against the memory limit");
    if layout.size() == 0 {
        return Vec::new();
    }
    // `vec!` would write every complex zero, where the system can hand over pages that are zero already.
    // SAFETY: the layout's size is not zero.
    let Some(start) = NonNull::new(unsafe { alloc_zeroed(layout) }) else { handle_alloc_error(layout) };
    // SAFETY: the global allocator gave room for `length` values, and all zeros is a valid `Pod` value.
    let mut buffer = unsafe { Vec::from_raw_parts(start.cast().as_ptr(), length, length) };
    prefer_huge_pages(bytemuck::cast_slice_mut(&mut buffer));
    buffer
}

/// Has the cores share out the huge pages of fresh [`zeros`]. Without this, work that goes across all of the pages
/// has every core clear each one.
pub fn touch<T: Pod + Send>(zeros: &mut [T]) {
    zeros.par_chunks_exact_mut(HUGE_PAGE / size_of::<T>()).for_each(|page| page[0] = T::zeroed());
}

#[cfg(target_os = "linux")]
fn prefer_huge_pages(bytes: &mut [u8]) {
    use rustix::mm::{Advice, madvise};

    if bytes.len() >= 2 * HUGE_PAGE {
        let unaligned = bytes.as_ptr().align_offset(HUGE_PAGE);
        let pages = &mut bytes[unaligned..];
        let length = pages.len() / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range is whole pages inside a live allocation, and this advice changes no content.
        let _ = unsafe { madvise(pages.as_mut_ptr().cast(), length, Advice::LinuxHugepage) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: &mut [u8]) {}
